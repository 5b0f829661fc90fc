"""One file for each family: its ψ, its constructors, its working coordinates and their inverse."""
