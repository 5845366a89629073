package txn

// OpenWithWall lets a test step the wall clock.
var OpenWithWall = open

// RequestCheckpoint starts a checkpoint, if anything has been logged since the last.
func RequestCheckpoint(db *DB) { db.log.RequestCheckpoint() }

// CountedBytes is what counts towards [MaxTxBytes], with what savepoints keep.
func CountedBytes(tx *Tx) int64 { return backstageTx{tx}.WrittenBytes() + tx.t.buffer.undoBytes }
