\* one *\
Maximize
OBJ: 2n + End + 3 free
 - gen
Subject To
_C1: free + 2 gen <= 3
Bounds
 0 <= 2n
 free free
 -inf <= gen <= -2
Generals
2n
gen
Binaries
End
End
