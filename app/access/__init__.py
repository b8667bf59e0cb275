"""Who may call the API, what each caller may do, and the record of what they did."""
