package txn

import (
	"encoding/binary"
	"fmt"
	"iter"
	"sync/atomic"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/wal"
)

// A stored value is one of these bytes, and then what its comment says.
const (
	storedInt      = iota // a varint
	storedText            // the text
	storedExpiring        // the deadline in Unix milliseconds as a varint, and the text
)

func appendValue(b []byte, v value) []byte {
	switch {
	case v.more == nil || v.more.cell != nil:
		return binary.AppendVarint(append(b, storedInt), v.n)
	case v.more.lease == nil:
		b = append(b, storedText)
	default:
		b = binary.AppendVarint(append(b, storedExpiring), v.more.lease.deadline)
	}
	return append(b, v.more.text...)
}

func decodeValue(k kind, b []byte) (_ value, ok bool) {
	if len(b) == 0 || k >= kinds {
		return value{}, false
	}
	form, rest := b[0], b[1:]
	if form == storedText {
		return value{more: &attrs{text: string(rest)}}, k == kindKey
	}
	n, size := binary.Varint(rest)
	switch {
	case size <= 0:
	case form == storedExpiring:
		v := value{more: &attrs{text: string(rest[size:]), lease: &lease{deadline: n}}}
		return v, k == kindKey || k == kindTransferID
	case form == storedInt && size == len(rest) && k == kindCounter:
		return counterValue(n), true
	case form == storedInt && size == len(rest):
		return value{n: n}, k != kindTransferID
	}
	return value{}, false
}

func counterValue(n int64) value {
	cell := new(atomic.Int64)
	cell.Store(n)
	return value{n: n, more: &attrs{cell: cell}}
}

func (db *DB) openLog(dir string) (err error) {
	opts := wal.Options{
		FS:              db.opts.FS,
		Logger:          db.opts.Logger,
		Deferred:        db.opts.SyncEverySecond,
		CheckpointBytes: db.opts.CheckpointBytes,
	}
	if db.synced = !opts.Deferred; db.synced {
		opts.OnDurable = db.store.Reveal
	}
	if db.log, err = wal.Open(dir, loggedState{db.store}, opts); err != nil {
		return fmt.Errorf("opening %s: %w", dir, err)
	}
	db.store.Resume(db.log.Durable())
	db.counts.firstSeq = db.log.Durable()
	db.log.Start()
	return nil
}

// rebuild derives from the loaded rows all that is not stored: sizes, ledgers'
// sums and the order of deadlines.
func (db *DB) rebuild() {
	var bytes int64
	for database := range Databases {
		c := new(catalog)
		for r := range db.store.Ascend(byte(spaceOf(database, kindLedger)), "", "") {
			c.ledgers = append(c.ledgers, db.newLedger(database, r.Key(), r.Newest().Value.n))
		}
		db.catalogs[database].Publish(c)

		var size int64
		for k := range kinds {
			for r := range db.store.Ascend(byte(spaceOf(database, k)), "", "") {
				v := r.Newest().Value
				bytes += v.footprint(r.Key())
				db.deadlines.replace(r, nil, v.lease())
				if k == kindKey {
					size++
				}
			}
		}
		db.sizes[database].init(widen(size))
	}
	db.counts.dataBytes.Store(bytes)
}

// loggedState is the store as the log sees it.
type loggedState struct {
	store *mvcc.Store[value]
}

func (s loggedState) Restore(sp byte, key, stored []byte, deleted bool) error {
	if deleted {
		s.store.Load(sp, string(key), mvcc.Deletion[value]())
		return nil
	}
	v, ok := decodeValue(space(sp).kind(), stored)
	if !ok {
		return fmt.Errorf("%w: the value of %s is malformed", wal.ErrDamaged, quote(string(key)))
	}
	s.store.Load(sp, string(key), &version{Value: v})
	return nil
}

func (s loggedState) Replaying() { s.store.TrackChanges() }

func (s loggedState) Changes() (seq uint64, effects iter.Seq[wal.Effect], release func()) {
	snap := new(mvcc.Snapshot)
	rows := s.store.TakeChanged(snap)
	return snap.Seq(), func(yield func(wal.Effect) bool) {
		var stored []byte
		for _, r := range rows {
			v := r.At(snap)
			if stored = stored[:0]; !v.Deleted() {
				stored = appendValue(stored, v.Value)
			}
			if !yield(wal.Effect{Space: r.Space(), Key: r.Key(), Value: stored, Deleted: v.Deleted()}) {
				return
			}
		}
	}, snap.Close
}
