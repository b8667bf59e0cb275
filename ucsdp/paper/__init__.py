"""Problem (3) and its five relaxations, as Ashraphijuo, Fattahi, Lavaei and Atamtürk define them."""
