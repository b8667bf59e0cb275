function mpc = case3
%CASE3  Three made-up buses in a ring, with a cheap unit behind a narrow line.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	2	80	20	0	0	1	1	0	230	1	1.1	0.9;
	3	2	220	60	0	0	1	1	0	230	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	150	-100	1	100	1	260	60;
	2	0	0	80	-50	1	100	1	120	30;
	3	0	0	60	-40	1	100	1	80	10;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	2	0.01	0.1	0.02	200	0	0	0	0	1	-360	360;
	1	3	0.01	0.1	0.02	130	0	0	0	0	1	-360	360;
	2	3	0.01	0.1	0.02	200	0	0	0	0	1	-360	360;
];

%	model	startup	shutdown	n	c1	c0
mpc.gencost = [
	2	3000	0	2	18	500;
	2	600	0	2	35	300;
	2	150	0	2	60	100;
];
