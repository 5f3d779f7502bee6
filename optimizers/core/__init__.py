"""What every planning problem shares."""
