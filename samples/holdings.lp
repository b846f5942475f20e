\ The least variance of at most three assets that return at least 7%. A holding is from 10% to 60% of the whole.
Minimize
 variance: [ 0.0704 bank^2 + 0.0656 bank * food + 0.0528 bank * media + 0.0572 bank * metal
             + 0.0776 bank * oil + 0.0572 bank * power + 0.0552 bank * retail + 0.0496 bank * tech
             + 0.1352 food^2 + 0.034 food * media + 0.0972 food * metal + 0.104 food * oil
             + 0.0792 food * power + 0.0868 food * retail + 0.066 food * tech + 0.0888 media^2
             + 0.0092 media * metal + 0.054 media * oil + 0.036 media * power + 0.0192 media * retail
             + 0.0344 media * tech + 0.0938 metal^2 + 0.1004 metal * oil + 0.078 metal * power
             + 0.0924 metal * retail + 0.0636 metal * tech + 0.0986 oil^2 + 0.088 oil * power
             + 0.092 oil * retail + 0.0744 oil * tech + 0.083 power^2 + 0.0712 power * retail
             + 0.056 power * tech + 0.0652 retail^2 + 0.0584 retail * tech + 0.0784 tech^2 ] / 2
Subject To
 budget: bank + food + media + metal + oil + power + retail + tech = 1
 return: 0.046 bank + 0.086 food + 0.037 media + 0.074 metal
         + 0.075 oil + 0.044 power + 0.04 retail + 0.047 tech >= 0.07
 count: has_bank + has_food + has_media + has_metal + has_oil + has_power + has_retail + has_tech <= 3
 least_bank: bank - 0.1 has_bank >= 0
 most_bank: bank - 0.6 has_bank <= 0
 least_food: food - 0.1 has_food >= 0
 most_food: food - 0.6 has_food <= 0
 least_media: media - 0.1 has_media >= 0
 most_media: media - 0.6 has_media <= 0
 least_metal: metal - 0.1 has_metal >= 0
 most_metal: metal - 0.6 has_metal <= 0
 least_oil: oil - 0.1 has_oil >= 0
 most_oil: oil - 0.6 has_oil <= 0
 least_power: power - 0.1 has_power >= 0
 most_power: power - 0.6 has_power <= 0
 least_retail: retail - 0.1 has_retail >= 0
 most_retail: retail - 0.6 has_retail <= 0
 least_tech: tech - 0.1 has_tech >= 0
 most_tech: tech - 0.6 has_tech <= 0
Binary
 has_bank has_food has_media has_metal has_oil has_power has_retail has_tech
End
