package txn

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"sync/atomic"
	"unsafe"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/wal"
)

// A stored value is one of these bytes, and then what its comment says.
const (
	storedInt        = iota // a varint
	storedText              // the text
	storedExpiring          // the deadline in Unix milliseconds as a varint, and the text
	storedCollection        // its Kind as a byte, its id as a varint, and any deadline as another
)

func appendValue(b []byte, v value) []byte {
	switch {
	case v.more == nil || v.more.cell != nil:
		return binary.AppendVarint(append(b, storedInt), v.n)
	case v.more.collection != nil:
		b = binary.AppendVarint(append(b, storedCollection, byte(v.kind())), v.n)
		if l := v.more.lease; l != nil {
			b = binary.AppendVarint(b, l.deadline)
		}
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
	switch form {
	case storedText:
		return value{more: &attrs{text: string(rest)}}, k == kindKey
	case storedCollection:
		v, ok := decodeCollection(rest)
		return v, ok && k == kindKey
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

// decodeCollection leaves the members for [storedCollections.adopt].
func decodeCollection(b []byte) (_ value, ok bool) {
	if len(b) == 0 || Kind(b[0]) < KindHash || Kind(b[0]) > KindSortedSet {
		return value{}, false
	}
	id, size := binary.Varint(b[1:])
	if size <= 0 {
		return value{}, false
	}
	v, rest := value{n: id, more: &attrs{collection: &collection{kind: Kind(b[0])}}}, b[1+size:]
	deadline, size := binary.Varint(rest)
	if size > 0 {
		v.more.lease = &lease{deadline: deadline}
	}
	return v, size == len(rest)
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
	state := newLoggedState(db)
	if db.log, err = wal.Open(dir, state, opts); err != nil {
		return fmt.Errorf("opening %s: %w", dir, err)
	}
	if err := state.finishLoading(); err != nil {
		return fmt.Errorf("opening %s: %w", dir, errors.Join(err, db.log.Close()))
	}
	db.store.Resume(db.log.Durable())
	db.counts.firstSeq = db.log.Durable()
	db.log.Start()
	return nil
}

// Check reads the store in dir as [Open] would, and changes nothing there. It
// returns the error that Open would, or else a summary and the number of keys
// in each database, with those that have expired but are not yet removed.
func Check(dir string, opts Options) (_ wal.Summary, keys [Databases]int64, err error) {
	db := &DB{store: mvcc.New[value]()}
	defer db.store.Close()
	state := newLoggedState(db)
	summary, err := wal.Check(dir, state, wal.Options{FS: opts.FS, Logger: opts.Logger})
	if err == nil {
		err = state.finishLoading()
	}
	if err != nil {
		return wal.Summary{}, keys, err
	}
	for database := range keys {
		for range db.store.Ascend(byte(spaceOf(database, kindKey)), "", "") {
			keys[database]++
		}
	}
	return summary, keys, nil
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
	db.noteCheckpoint()
}

// loggedState is the store as the log sees it.
type loggedState struct {
	db          *DB
	collections storedCollections

	// These serve only during recovery.
	replaying bool
	members   loadedMembers
	heads     [Databases]bool // which databases have had a collection
}

func newLoggedState(db *DB) *loggedState {
	return &loggedState{db: db, collections: storedCollections{byRow: make(map[*row]value)}, members: make(loadedMembers)}
}

func (s *loggedState) Restore(sp byte, key, stored []byte, deleted bool) error {
	name := unsafe.String(unsafe.SliceData(key), len(key)) // which the store copies
	switch {
	case space(sp) == memberSpace:
		r, ok := decodeMemberRow(key, stored, deleted)
		if !ok {
			return fmt.Errorf("%w: member %x of a collection is malformed", wal.ErrDamaged, key[:min(len(key), memberKeyBytes)])
		}
		s.members.add(r, s.replaying)
	case deleted:
		s.db.store.Load(sp, name, mvcc.Deletion[value]())
	default:
		v, ok := decodeValue(space(sp).kind(), stored)
		if !ok {
			return fmt.Errorf("%w: the value of %s is malformed", wal.ErrDamaged, quote(name))
		}
		if v.collection() != nil {
			s.heads[space(sp).database()] = true
		}
		s.db.store.Load(sp, name, &version{Value: v})
	}
	return nil
}

func (s *loggedState) Replaying() {
	s.replaying = true
	s.db.store.TrackChanges()
}

// finishLoading puts the members into their collections.
func (s *loggedState) finishLoading() error {
	for id := range s.members {
		s.db.lastCollection.Store(max(id, s.db.lastCollection.Load()))
	}
	for database, had := range s.heads {
		if !had {
			continue
		}
		for r := range s.db.store.Ascend(byte(spaceOf(database, kindKey)), "", "") {
			if r.Newest().Value.collection() != nil {
				if err := s.collections.adopt(r, s.members); err != nil {
					return err
				}
			}
		}
	}
	s.collections.discard(s.members)
	s.members = nil
	return nil
}

// changedRow is a row as a checkpoint is to write it.
type changedRow struct {
	row   *row
	value value
}

// noValue stands in a changedRow for a deletion.
var noValue = value{more: new(attrs)}

// Changes copies the values out of its snapshot. To keep that open while they are
// written would hold back the pruning of every busy row.
func (s *loggedState) Changes() (seq uint64, effects iter.Seq[wal.Effect], release func()) {
	s.db.noteCheckpoint()
	var snap mvcc.Snapshot
	defer snap.Close()
	changed := s.db.store.TakeChanged(&snap)
	rows := make([]changedRow, len(changed))
	for i, r := range changed {
		if rows[i] = (changedRow{r, noValue}); !r.At(&snap).Deleted() {
			rows[i].value = r.At(&snap).Value
		}
	}
	return snap.Seq(), func(yield func(wal.Effect) bool) {
		var stored []byte
		for _, r := range rows {
			if stored = stored[:0]; r.value != noValue {
				stored = appendValue(stored, r.value)
			}
			if !yield(wal.Effect{Space: r.row.Space(), Key: r.row.Key(), Value: stored, Deleted: r.value == noValue}) {
				return
			}
		}
		for r := range s.collections.changes(rows) {
			var e wal.Effect
			if e, stored = r.effect(stored); !yield(e) {
				return
			}
		}
	}, func() {}
}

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
