package txn

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/rcu"
	"github.com/txkv/txkv/txn/internal/clock"
	"github.com/txkv/txkv/txn/internal/commitlog"
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/hotkeys"
	"github.com/txkv/txkv/txn/internal/receipts"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/tally"
	"github.com/txkv/txkv/txn/internal/waiters"
	"github.com/txkv/txkv/wal"
)

const (
	// Databases is how many separate sets of keys a store has: 16.
	Databases = table.Databases
	// MaxKeyBytes limits a key, a prefix, a counter's name and an id, to 64 KiB.
	MaxKeyBytes = table.MaxKeyBytes
	// MaxTxBytes limits the keys and values that one transaction writes, to 1 GiB.
	MaxTxBytes = table.MaxTxBytes
	// MaxPriority is the highest priority of a transaction.
	MaxPriority = 9
	// Forever is a timeout with no limit.
	Forever time.Duration = 1<<63 - 1
	// NoWait is a lock timeout that fails at once instead of waiting.
	NoWait = lockmgr.NoWait
)

// Options configures a store. The zero value is the safe one.
type Options struct {
	// SyncEverySecond acknowledges commits before they are synced. A crash may
	// then lose the last second of them, but never part of one.
	SyncEverySecond bool
	// LockTimeout bounds each wait for a lock: 10 seconds if zero.
	LockTimeout time.Duration
	// IdleTimeout fails a read-write transaction from Begin that has gone unused
	// for this long: one minute if zero.
	IdleTimeout time.Duration
	// TransferIDLifetime is how long the ids of transfers and of [Tx.Once] are
	// remembered: 24 hours if zero.
	TransferIDLifetime time.Duration
	// MaxMemory, if not zero, refuses writes that would take [Stats.DataBytes]
	// past it.
	MaxMemory int64
	// CheckpointBytes is how much log starts a checkpoint: 64 MiB if zero.
	CheckpointBytes int64
	// Logger hears about trouble with the disk or the clock. It may be nil.
	Logger *slog.Logger
	// FS is the operating system's file system if nil.
	FS wal.FS
}

// DB is an open store. Its methods are safe for concurrent use.
type DB struct {
	dbDoor

	opts     Options // as opened; limits has those that may change
	opened   time.Time
	limits   atomic.Pointer[limits]
	store    *mvcc.Store[value]
	receipts *receipts.Book
	locks    *lockmgr.Manager
	log      commitlog.Log // nil if nothing is kept on disk
	// synced is whether commits are hidden, and unacknowledged, until durable.
	synced bool
	// memoryCap is zero, or as [backstageDB.CapMemory] has set it.
	memoryCap atomic.Int64

	sizes     [Databases]tally.Tally
	catalogs  [Databases]rcu.Cell[catalog]
	deadlines deadlines.Queue
	clock     clock.Clock
	waiters   waiters.Queue
	sessions  sessions
	victims   victims

	closed    atomic.Bool
	closing   chan struct{}
	reaping   sync.WaitGroup
	closeOnce func() error

	_              [64]byte // keeps what every transaction reads from what every one writes
	lastID         atomic.Uint64
	lastCollection atomic.Int64
	// shrunkBytes is the size of the data at which a checkpoint is due early.
	shrunkBytes atomic.Int64
	counts      counts
	samples     hotkeys.Samples
}

// Open loads the store in dir, or creates it if dir is missing or empty. With
// an empty name, it keeps nothing on disk.
func Open(dir string, opts Options) (*DB, error) {
	return open(dir, opts, func(now time.Time) time.Time { return now })
}

// open takes the wall clock that [clock.NewSource] does.
func open(dir string, opts Options, wall func(time.Time) time.Time) (*DB, error) {
	initial, err := limitsOf(opts)
	if err != nil {
		return nil, err
	}
	db := &DB{opened: time.Now(), opts: opts, store: mvcc.New[value](), receipts: receipts.New(dir != ""), locks: lockmgr.New(), closing: make(chan struct{})}
	db.dbDoor = backstage.DoorTo(backstageDB{db})
	db.limits.Store(initial)
	db.closeOnce = sync.OnceValue(db.close)
	db.deadlines.Init()
	db.waiters.Init(db.store)
	if dir != "" {
		if err := db.openLog(dir); err != nil {
			db.store.Close()
			return nil, err
		}
	}
	db.rebuild()
	db.clock.Init(clock.Config{
		Store: db.store, Deadlines: &db.deadlines, Log: db.log, EndCommit: db.endCommit,
		Wall: wall, Logger: cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)),
	})
	db.reaping.Go(db.reapLoop)
	db.reaping.Go(db.forgetLoop)
	return db, nil
}

// Close fails the transactions that are open, syncs every commit, and releases
// the directory. It returns the disk's failure, if there was one.
func (db *DB) Close() error { return db.closeOnce() }

func (db *DB) close() error {
	db.closed.Store(true)
	close(db.closing)
	// A commit looks at closed and goes on under its transaction's mutex, so none
	// is left after this.
	for _, s := range db.sessions.all() {
		s.tx.mu.Lock()
		s.tx.killLocked(ErrClosed)
		s.tx.stopIdleTimerLocked()
		s.tx.mu.Unlock()
	}
	db.reaping.Wait()
	defer db.store.Close()
	if db.log == nil {
		return nil
	}
	// A clock that is ahead restarts from its last tick, and lifetimes must not grow.
	db.clock.Carry(db.clock.Ahead() > 0)
	return db.log.Close()
}

// Update runs fn in a read-write transaction and commits it. It rolls back
// instead if fn returns an error or panics, or if ctx is cancelled.
//
// It runs fn again after a deadlock and after a wait for a change, so fn should
// have no effects outside the transaction that cannot be repeated.
func (db *DB) Update(ctx context.Context, fn func(*Tx) error) error {
	return db.Run(ctx, TxOptions{}, fn)
}

// View runs fn on a snapshot. It takes no locks, so it neither waits for a
// writer nor holds one up.
func (db *DB) View(ctx context.Context, fn func(*Tx) error) error {
	return db.Run(ctx, TxOptions{ReadOnly: true}, fn)
}

// Run is [DB.Update] or [DB.View], with options.
func (db *DB) Run(ctx context.Context, opts TxOptions, fn func(*Tx) error) (err error) {
	s := db.borrowSession()
	defer func() { err = s.giveBack(err) }() // a panic reveals what was read, too
	return s.Run(ctx, opts, fn)
}

// Begin starts a transaction, which the caller must end with [Tx.Commit] or
// [Tx.Rollback]. It fails if ctx is cancelled first.
func (db *DB) Begin(ctx context.Context, opts TxOptions) (*Tx, error) {
	return db.borrowSession().Begin(ctx, opts)
}

// WaitDurable returns once the commits up to seq, a result of [backstageSession.Owed],
// are durable, or with an error if they never will be.
func (db backstageDB) WaitDurable(seq uint64) error { return db.waitDurable(seq) }

func (db *DB) waitDurable(seq uint64) error {
	if db.log == nil {
		return nil
	}
	return db.log.Wait(seq)
}
