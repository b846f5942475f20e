* The cheapest mix of four foods that meets three needs.
NAME diet
ROWS
 N cost
 G energy
 G protein
 L salt
COLUMNS
 oats cost 0.3 energy 390
 oats protein 13 salt 0.01
 milk cost 0.12 energy 64
 milk protein 3.3 salt 0.1
 beans cost 0.45 energy 340
 beans protein 22 salt 0.03
 cheese cost 1.1 energy 400
 cheese protein 25 salt 1.8
RHS
 need energy 2000 protein 90
 need salt 2
RANGES
 need energy 300
BOUNDS
 UP most oats 2.5
 UP most beans 2
ENDATA
