"""Pictures of what a store holds. `plots.plot` is the entrance, and loads matplotlib on use."""
