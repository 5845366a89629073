package txn

import (
	"math"

	"github.com/txkv/txkv/txn/internal/message"
)

// commitCopies is how often a value is in memory while it commits: as the caller has
// it, in the store, and in the log's record.
const commitCopies = 3

// CapMemory says that the process will be killed if data and work in progress take
// more than bytes. The data then stays within three quarters of that, which leaves
// recovery the room that it needs.
func (db backstageDB) CapMemory(bytes int64) { db.memoryCap.Store(bytes) }

// SpareMemory returns how much of the cap the data leaves now, and the least that it
// ever will. With no cap, both are the largest int64.
func (db backstageDB) SpareMemory() (now, least int64) {
	limit := db.memoryCap.Load()
	if limit == 0 {
		return math.MaxInt64, math.MaxInt64
	}
	return max(limit-db.counts.dataBytes.Load(), limit/4), limit / 4
}

// checkMemory refuses a transaction that would add growth to the data, if that is
// over a limit.
func (db *DB) checkMemory(growth int64) error {
	if growth <= 0 {
		return nil
	}
	if limit := db.limits.Load().maxMemory; limit != 0 && db.counts.dataBytes.Load()+growth > limit {
		return message.Errorf(ErrOutOfMemory, "command not allowed when used memory > 'maxmemory'.")
	}
	if limit := db.memoryCap.Load() / 4 * 3; limit != 0 && db.counts.dataBytes.Load()+growth > limit {
		return message.Errorf(ErrOutOfMemory, "the data would pass %d bytes, which is all that the process's memory cap allows", limit)
	}
	return db.checkCommitMemory(growth)
}

// checkCommitMemory refuses writes of that size if the cap has no room to commit them.
func (db *DB) checkCommitMemory(bytes int64) error {
	if spare, _ := (backstageDB{db}).SpareMemory(); bytes > spare/commitCopies {
		return message.Errorf(ErrOutOfMemory, "the process's memory cap leaves room to write %d bytes at once, not %d", spare/commitCopies, bytes)
	}
	return nil
}

// checkTextMemory refuses a long string before it is built, if s could not be given
// it. It is to have that length, and that many of its bytes are to be written.
func (t *transaction) checkTextMemory(s *slot, length, written int) error {
	if length <= maxWholeBytes {
		return nil
	}
	if growth := int64(length) - s.value.Footprint(s.name.Key); growth > 0 {
		if err := t.db.checkMemory(t.buffer.growth + growth); err != nil {
			return err
		}
	}
	return t.db.checkCommitMemory(int64(written))
}
