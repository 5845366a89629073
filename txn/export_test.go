package txn

// OpenWithWall lets a test step the wall clock.
var OpenWithWall = open
