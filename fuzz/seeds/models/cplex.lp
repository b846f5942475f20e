\ENCODING=ISO-8859-1
\Problem name: one

Maximize
 obj: 3 x#0 - 2 y(1,2)
      + [ - 2 x#0 ^2 + 2 x#0 * y(1,2) - 4 y(1,2) ^2 ] / 2 + 7
Subject To
 rng#0:  x#0 + 2 y(1,2) - Rgrng#0  = 1
 void#1: <= 3
Bounds
 -Inf <= x#0 <= -1
      y(1,2) Free
 0 <= Rgrng#0 <= 4
End
