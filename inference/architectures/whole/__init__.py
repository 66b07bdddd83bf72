"""What the networks share that give a whole window or beat one class, from a picture of it or otherwise."""
