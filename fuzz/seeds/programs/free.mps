NAME p
OBJSENSE
 MAX
OBJNAME
 c
ROWS
 N c
 L r
 E s
 G t
COLUMNS
 x c 1 r 2
 y s 1 t 1
RHS
 b r 4 c 1
RANGES
 g r 2 s -1
BOUNDS
 UP d x 4
 MI d y
 FR d y
ENDATA
