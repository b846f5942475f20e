\* Source Pyomo model name=one *\

max
max:
+7 ONE_VAR_CONSTANT
+3 x(1)
-2 end
+ [
-2 x(1) ^ 2
+2 x(1) * end
-4 end ^ 2
] / 2

s.t.

r_l_c_:
+1 x(1)
+2 end
>= 1

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   -inf <= x(1) <= -1
   -inf <= end <= +inf
general
  end
end
