\ The least variance of a mix of three assets that returns at least 6%.
Minimize
 variance: [ 0.08 stocks ^ 2 + 0.012 stocks * bonds + 0.01 bonds ^ 2
             - 0.008 stocks * gold + 0.05 gold ^ 2 ] / 2
Subject To
 budget: stocks + bonds + gold = 1
 return: 0.09 stocks + 0.035 bonds + 0.045 gold >= 0.06
Bounds
 gold <= 0.2
End
