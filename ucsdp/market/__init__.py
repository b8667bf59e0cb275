"""From a schedule to a cleared market: prices, settlement, tables and the next day."""
