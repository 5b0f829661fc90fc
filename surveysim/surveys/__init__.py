"""What a design and its record provide, the designs themselves, and exact simulation of them."""
