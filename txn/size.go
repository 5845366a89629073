package txn

// minShrinkBytes is the least fall in the data's size that is worth a checkpoint.
const minShrinkBytes = 4 << 20

func (db *DB) noteCheckpoint() {
	bytes := db.counts.dataBytes.Load()
	db.shrunkBytes.Store(bytes - bytes/8 - minShrinkBytes)
}

// grow counts a commit's change to the size of the data. Deletions add little to
// the log, so they ask for the checkpoint that will let go of what they deleted.
func (db *DB) grow(bytes int64) {
	if now := db.counts.dataBytes.Add(bytes); bytes < 0 && db.log != nil && now < db.shrunkBytes.Load() {
		db.log.RequestCheckpoint()
	}
}
