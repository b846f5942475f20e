NAME          P
ROWS
 N  COST
 L  ROW 1
COLUMNS
    X 1       COST               1.0   ROW 1              2.0
RHS
              ROW 1              4.0
BOUNDS
 LO BND       X 1                1.0
ENDATA
