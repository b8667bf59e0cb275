"""The columns of MATPOWER's matrices, counted from 0, and the ids that rows get."""

BUS_I, BUS_TYPE, PD, QD, GS, BS, VMAX, VMIN = 0, 1, 2, 3, 4, 5, 11, 12
GEN_BUS, GEN_STATUS, PMAX, PMIN, RAMP_10, RAMP_30 = 0, 7, 8, 9, 17, 18
QMAX, QMIN, PC1, PC2 = 3, 4, 10, 11
BR_R, BR_B = 2, 4
F_BUS, T_BUS, BR_X, RATE_A, RATE_C, TAP, SHIFT, BR_STATUS, ANGMIN, ANGMAX = 0, 1, 3, 5, 7, 8, 9, 10, 11, 12
MODEL, STARTUP, SHUTDOWN, NCOST, COST = 0, 1, 2, 3, 4
DC_STATUS, DC_PMIN, DC_PMAX, DC_QMINF, LOSS0, LOSS1 = 2, 9, 10, 11, 15, 16


def id_of(number: float) -> str:
    return f"{number:.15g}"
