\ File written by HiGHS .lp file handler
max
 obj: +3 2x -2 bin + [ -2 2x * 2x +2 2x * bin -4 bin * bin  ]/2  +7
st
 rnglo: +1 2x +2 bin >= +1
 rngup: +1 2x +2 bin <= +5
bounds
 -inf <= 2x <= -1
 bin free
bin
gen
semi
end
