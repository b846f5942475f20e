\ What a workshop should make in a week, less its rent.
Maximize
 profit: 30 tables + 12 chairs + 21 shelves - 200
Subject To
 wood: 8 tables + 2 chairs + 5 shelves <= 240
 hours: 3 tables + 2 chairs + 2 shelves <= 130
 sets: chairs - 2 tables >= 0
Bounds
 shelves <= 20
End
