\* Source Pyomo model name=one *\

max
max:
+7 ONE_VAR_CONSTANT
+3 2x(1)
-2 end
+ [
-2 2x(1) ^ 2
+2 2x(1) * end
-4 end ^ 2
] / 2

s.t.

r_l_c_:
+1 2x(1)
+2 end
>= 1

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   -inf <= 2x(1) <= -1
   -inf <= end <= +inf
general
  end
end
