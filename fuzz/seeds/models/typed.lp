MINIMISE cost: 2x+3.5e1y - -z + 2*x + 4 - [x^2+x*y] \ a remark
 subject  to
  -2 <= x-y+1 <= 8
  c1: 9 >= x + z >= 1
  st: x+y=>2  c-4: z<1e30
  0 >= -1
  st: inf + s + k = 1
 Bounds:
  inf <= 4   5 >= x
  2 <= s <= 8
  z = -3
 Binary y
 Integers k
 Semi-Continuous s k
END
