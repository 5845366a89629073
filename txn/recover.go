package txn

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/wal"
)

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
	rows      mvcc.Preload[value] // until then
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
		if s.replaying {
			s.db.store.Load(sp, name, &version{Value: v})
		} else {
			s.rows.Add(sp, name, &version{Value: v})
		}
	}
	return nil
}

func (s *loggedState) Replaying() {
	s.replaying = true
	s.db.store.Fill(&s.rows)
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
