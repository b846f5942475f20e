\* Problem: one *\

Maximize
 obj: + 3 x - 2 y(1,2)
\* constant term = 7 *\

Subject To
 r_1: + x + 2 y(1,2) - ~r_1 = 1

Bounds
 0 <= ~r_1 <= 4
 -Inf <= x <= -1
 y(1,2) free

End
