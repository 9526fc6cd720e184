\ Pack a rucksack that holds 15 kg and 20 litres. The best load is worth 40.
Maximize
 worth: 16 tent + 11 stove + 9 rope + 7 camera + 4 book + 3 water
Subject To
 kilograms: 7 tent + 4 stove + 3 rope + 2 camera + 1 book + 1.5 water <= 15
 litres: 10 tent + 5 stove + 4 rope + 2 camera + 1 book + 1.5 water <= 20
 stove_needs_water: stove - water <= 0
Bounds
 water <= 3
Binary
 tent stove rope camera book
General
 water
End
