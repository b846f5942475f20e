\ SCIP STATISTICS
\   Problem name     : one
Maximize
 Obj: +3 x_(1, 2) -2 New-York +1 t
 +7
Subject to
 curve: -1 t + [ -1 x_(1, 2)^2 -2 New-York^2 +1 x_(1, 2) New-York ] >= +0
 my range_lhs: +1 x_(1, 2) +2 New-York >= +1
 my range_rhs: +1 x_(1, 2) +2 New-York <= +5
Bounds
 -inf <= x_(1, 2) <= -1
 New-York free
 t free
End
