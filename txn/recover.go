package txn

import (
	"errors"
	"fmt"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/receipts"
	"github.com/txkv/txkv/txn/internal/stored"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/tally"
	"github.com/txkv/txkv/wal"
)

func (db *DB) openLog(dir string) error {
	opts := wal.Options{
		FS:              db.opts.FS,
		Logger:          db.opts.Logger,
		Deferred:        db.opts.SyncEverySecond,
		CheckpointBytes: db.opts.CheckpointBytes,
	}
	if db.synced = !opts.Deferred; db.synced {
		opts.OnDurable = db.store.Reveal
	}
	state := stored.NewState(db.store, db.receipts, db.noteCheckpoint, func() bool { return db.log.Stats().Failure != nil })
	log, err := wal.Open(dir, state, opts)
	if err != nil {
		return fmt.Errorf("opening %s: %w", dir, err)
	}
	db.log = log
	lastCollection, err := state.FinishLoading()
	if err != nil {
		return fmt.Errorf("opening %s: %w", dir, errors.Join(err, db.log.Close()))
	}
	db.lastCollection.Store(lastCollection)
	db.store.Resume(db.log.Durable())
	db.counts.firstSeq = db.log.Durable()
	log.Start()
	return nil
}

// Check reads the store in dir as [Open] would, and changes nothing there. It
// returns the error that Open would, or else a summary and the number of keys
// in each database, with those that have expired but are not yet removed.
func Check(dir string, opts Options) (_ wal.Summary, keys [Databases]int64, err error) {
	store := mvcc.New[value]()
	defer store.Close()
	state := stored.NewState(store, receipts.New(true), func() {}, func() bool { return false })
	summary, err := wal.Check(dir, state, wal.Options{FS: opts.FS, Logger: opts.Logger})
	if err == nil {
		_, err = state.FinishLoading()
	}
	if err != nil {
		return wal.Summary{}, keys, err
	}
	for database := range keys {
		for range store.Ascend(byte(table.SpaceOf(database, table.Keys)), "", "") {
			keys[database]++
		}
	}
	return summary, keys, nil
}

// rebuild derives from the loaded rows all that is not stored: sizes, ledgers'
// sums and the order of deadlines.
func (db *DB) rebuild() {
	var snap mvcc.Snapshot // which reads a row with less work than Newest does
	db.store.Open(&snap, 0)
	defer snap.Close()
	var bytes int64
	var namespaces [Databases]receipts.Namespace
	for database := range Databases {
		namespaces[database] = db.namespaceOf(database)
		c := new(catalog)
		for r := range db.store.Ascend(byte(table.SpaceOf(database, table.Ledgers)), "", "") {
			c.ledgers = c.ledgers.Insert(c.ledgers.Len(), db.newLedger(database, r.Key(), r.Newest().Value.Number()))
		}
		db.catalogs[database].Publish(c)

		var size int64
		for k := range table.Kinds {
			for r := range db.store.Ascend(byte(table.SpaceOf(database, k)), "", "") {
				v := r.At(&snap).Value
				bytes += v.Footprint(r.Key())
				db.deadlines.Replace(r, table.NoDeadline, v.Deadline())
				if k == table.Keys {
					size++
				}
			}
		}
		db.sizes[database].Init(tally.Widen(size))
	}
	db.counts.dataBytes.Store(bytes + db.receipts.FinishLoading(namespaces))
	db.noteCheckpoint()
}
