\ Model one
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 A->B - 2 y[a-b,2] + 7 Constant + [ - 2 A->B ^2 + 2 A->B *
   y[a-b,2] - 4 y[a-b,2] ^2 ] / 2
Subject To
 end: A->B + 2 y[a-b,2] + Rgend = 5
 void: <= 3
Bounds
 -infinity <= A->B <= -1
 y[a-b,2] free
 Rgend <= 4
 Constant = 1
End
