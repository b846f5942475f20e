graph [
 node [ id 1 label "a" ]
 node [ id 2 ]
 edge [ source 1 target 2 value 2 ]
]
