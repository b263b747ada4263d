"""An import path that users' notebooks hold. The algebra itself is in `ruinsym.symbolic`."""
