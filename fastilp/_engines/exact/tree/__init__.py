"""Branch and bound in which every bound is proved."""
