function mpc = case4
%CASE4  Four buses; one of them is isolated. It's made up, für Tests.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	5	2	-10	0	0	0	1	1	0	230	1	1.1	0.9;
	9	1	158.5	30	1.5	0	1	1	0	230	1	1.1	0.9; % the town
	12	4	50	0	0	0	1	1	0	230	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	Inf	-Inf	1	100	1	200	10;
	5	0	0	90	-90	1	100	1	120	20;
	5	0	0	90	-90	1	100	0	500	0;
	9	0	0	0	0	1	100	1	0	-15;
	12	0	0	90	-90	1	100	1	60	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	5	0.01	0.1	0	0	0	0	0	0	1	-360	360;
	1	9	0.01	0.2	0	90	0	110	0.95	2	1	-360	360;
	5	9	0.01	0.25	0	500	0	0	0	0	1	-30	30;
	1	9	0.01	0.2	0	90	0	0	0	0	0	-360	360;
	9	12	0.01	0.2	0	90	0	0	0	0	1	-360	360;
];

mpc.gencost = [
	2	500	40	3	0.01	12	100	0	0	0;
	1	0	0	3	0	0	50	1000	100	2500;
	2	0	0	2	1	0	0	0	0	0;
	2	0	0	2	35	0	0	0	0	0;
	2	0	0	2	1	0	0	0	0	0;
];

mpc.bus_name = {
	'Mill; 100% {old}';
	'O''Hara';
	'Town';
	'Island';
};
