NAME kinds
ROWS
 N cost
 L r
LAZYCONS
 G lazy
COLUMNS
 x cost 1 r 1
 x r 0
 y_(1, 2) lazy 1
 M1 'MARKER' 'INTORG'
 plain r 1
 counted r 1
 lot r 1
 M2 'MARKER' 'INTEND'
 flag r 1
 whole r 1
 semi r 1
 batch r 1
BOUNDS
 LO b counted 0
 SC b lot 9
 BV b flag
 LI b whole -10E20
 UI b whole 4
 LO b semi 2
 SC b semi 8
 SI b batch 5
QUADOBJ
 x x 2
 x y_(1, 2) 3
QCMATRIX r
 x x 5
ENDATA
