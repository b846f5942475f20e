\ Which projects a town should build within its budget. Some pairs add to each other's worth, and some compete.
Maximize
 worth: 34 bridge + 7 clinic + 16 depot + 11 ferry + 12 library + 35 market
        + 35 museum + 29 park + 11 school + 16 station + 15 theatre + 25 tunnel
        + [ -24 bridge * ferry + 36 bridge * theatre + 24 clinic * ferry + 24 clinic * market
            + 12 clinic * theatre + 30 depot * school - 16 ferry * library + 24 ferry * tunnel
            - 24 library * market + 30 library * station + 36 library * tunnel + 36 market * tunnel
            - 16 museum * school - 16 museum * station - 24 museum * tunnel + 12 school * station
            + 12 station * theatre ] / 2
Subject To
 budget: 33 bridge + 10 clinic + 13 depot + 15 ferry + 13 library + 33 market
         + 35 museum + 26 park + 9 school + 11 station + 18 theatre + 21 tunnel <= 110
 crossing: bridge + ferry + tunnel = 1
Binary
 bridge clinic depot ferry library market museum park school station theatre tunnel
End
