"""What an archive holds, one module for each kind of object, and the keys that name them."""
