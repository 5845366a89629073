package txn

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/clock"
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/wal"
)

// TxOptions configures a transaction.
type TxOptions struct {
	// ReadOnly makes it a snapshot.
	ReadOnly bool
	// Priority is from 0 to [MaxPriority]. A higher one goes first in queues,
	// and a lower one is a deadlock's victim.
	Priority int
	// LockTimeout, if not zero, replaces [Options.LockTimeout].
	LockTimeout time.Duration
	// Name, if not empty, links the attempts at one transaction from Begin. If the
	// last of that name was recently a deadlock's victim, this one takes over its
	// age and priority, so that it cannot lose for ever.
	Name string
}

// Tx is a transaction, working in one database. One goroutine at a time may
// use it.
type Tx struct {
	txDoor

	t        *transaction
	root     *Tx // is t.handle for as long as this transaction lasts
	database int
}

// control says who ends a transaction.
type control bool

const (
	manual  control = true  // Commit or Rollback
	managed control = false // Run
)

// transaction is the state behind a [Tx]. A session has one, and reuses it.
type transaction struct {
	db      *DB
	session *Session
	owner   *lockmgr.Owner

	// mu is held during each operation, except while it waits for a lock or the
	// log. That lets another goroutine list the transaction, or fail it.
	mu       sync.Mutex
	handle   *Tx // nil between transactions
	ctx      context.Context
	opts     TxOptions
	control  control
	identity lockmgr.Identity
	started  time.Time // zero until it is needed
	observed uint64    // the newest commit that it has seen
	steps    int       // how many rows and ranges it has read
	failure  error
	lock     lockWait
	// onDisk is whether it is waiting for the log to take a record, or to read a row.
	onDisk bool

	snap            *mvcc.Snapshot
	buffer          buffer
	savepoints      []savepoint
	savepointDepths map[string]int // of the latest of each name
	tries           int            // how many calls of Try are under way

	// following is whether it is in a call of Follow, and balked whether that would
	// have waited for a change.
	following, balked bool

	claims  map[deadlines.Due]struct{} // what it keeps alive
	soonest int64                      // the first deadline that it has written or claimed, if any
	instant int64                      // a snapshot's time in Unix milliseconds, if that stands still
	frozen  clock.Instant              // the same for a read-write transaction
	freezes int                        // how many calls of Freeze are in force
	moment  clock.Moment               // by which a snapshot judges deadlines
	// A tentative snapshot is run again if it meets an overdue key. One that is ahead
	// of the disk sees commits that are not yet durable. See openSnapshot.
	tentative, aheadOfDisk bool

	idle  idleTimer
	rerun rerun

	// Scratch space.
	record  wal.Record
	scratch []byte
	deltas  []delta
}

func (t *transaction) init(db *DB, s *Session) {
	t.db, t.session, t.snap = db, s, new(mvcc.Snapshot)
	t.owner = db.locks.NewOwner(t.onLockWait)
}

// In returns the same transaction, working in another database. It panics
// unless that is from 0 to [Databases]-1.
func (tx *Tx) In(database int) *Tx {
	if database == tx.database {
		return tx
	}
	other := new(Tx)
	other.init(tx.t, tx.root, checkDatabase(database))
	return other
}

func (tx *Tx) init(t *transaction, root *Tx, database int) {
	*tx = Tx{backstage.DoorTo(backstageTx{tx}), t, root, database}
}

// begin starts a transaction, and makes tx its handle.
func (t *transaction) begin(ctx context.Context, tx *Tx, opts TxOptions, c control) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.db.closed.Load():
		return ErrClosed
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case t.handle != nil:
		return message.Errorf(ErrInvalid, "the session already has a transaction open")
	case opts.Priority < 0 || opts.Priority > MaxPriority:
		return message.Errorf(ErrInvalid, "the priority must be from 0 to %d", MaxPriority)
	}
	opts.LockTimeout = cmp.Or(opts.LockTimeout, t.db.limits.Load().lockTimeout)
	tx.init(t, tx, t.session.database)
	t.handle, t.ctx, t.opts, t.control = tx, ctx, opts, c
	t.started, t.observed, t.steps, t.tries, t.failure = time.Time{}, 0, 0, 0, nil
	t.identity, t.rerun.lost, t.following, t.soonest = lockmgr.Identity{}, false, false, 0
	t.instant, t.freezes, t.tentative, t.aheadOfDisk, t.rerun.overdue = 0, 0, false, false, false
	if c == manual || t.session.borrowed {
		t.startTime()
	}
	if opts.ReadOnly {
		if !t.adoptSnapshot() {
			t.openSnapshot()
		}
		// A snapshot's reads are final at once, and need not wait for its end.
		if !t.aheadOfDisk {
			t.session.dependOn(t.snap.Seq())
		}
	} else {
		if c == manual {
			t.inherit()
		}
		t.identity = t.rerun.identity(t.db.lastID.Add(1), t.opts.Priority)
		t.owner.Begin(t.identity)
	}
	if c == manual {
		t.id()
		t.superviseLocked()
		t.session.anchor.hold(t.session)
	}
	return nil
}

// id numbers a snapshot only when asked, to spare plain reads a shared counter.
func (t *transaction) id() uint64 {
	if t.identity.ID == 0 {
		t.identity.ID = t.db.lastID.Add(1)
	}
	return t.identity.ID
}

// startTime is good only for durations. It reads one clock, where time.Now would read two.
func (t *transaction) startTime() time.Time {
	if t.started.IsZero() {
		t.started = t.db.opened.Add(time.Since(t.db.opened))
	}
	return t.started
}

func (t *transaction) observe(seq uint64) { t.observed = max(t.observed, seq) }

// enter starts an operation. Unless it fails, the caller defers leave.
func (tx *Tx) enter() (*transaction, error) {
	t, err := tx.enterEvenIfFailed()
	if err == nil && t.failure != nil {
		defer t.mu.Unlock()
		return nil, aborted(t.failure)
	}
	return t, err
}

func (tx *Tx) enterEvenIfFailed() (*transaction, error) {
	tx.t.mu.Lock()
	if tx.t.handle != tx.root {
		tx.t.mu.Unlock()
		return nil, ErrTxDone
	}
	return tx.t, nil
}

// leave ends an operation, and fails the transaction if the operation failed.
func (t *transaction) leave(err *error) {
	if *err != nil {
		t.failLocked(*err)
	}
	if t.control == manual && !t.opts.ReadOnly {
		t.idle.used = time.Since(t.started)
	}
	if t.aheadOfDisk {
		t.leaveAheadOfDisk(err)
		return
	}
	t.mu.Unlock()
}

// failLocked keeps the locks and writes only if a savepoint could revive them.
func (t *transaction) failLocked(cause error) {
	if t.failure == nil {
		t.failure = cause
	}
	if len(t.savepoints) == 0 {
		t.releaseLocked()
	}
}

// abandonLocked fails the transaction beyond revival.
func (t *transaction) abandonLocked(cause error) {
	t.failure = cause
	t.releaseLocked()
}

// releaseLocked lets go of everything. Claims go before locks, so that whoever
// is granted a lock finds none left from its last holders.
func (t *transaction) releaseLocked() {
	t.releaseClaims()
	t.db.clock.Thaw(&t.frozen)
	t.owner.ReleaseAll()
	t.snap.Close()
	t.buffer.reset()
	clear(t.savepoints)
	if t.savepoints, t.savepointDepths = t.savepoints[:0], nil; cap(t.savepoints) > keptSavepoints {
		t.savepoints = nil
	}
	if t.control == manual {
		t.session.anchor.drop()
	}
}

func (t *transaction) endLocked(committed bool) {
	t.releaseLocked()
	t.session.dependOn(t.observed)
	if !committed && !t.opts.ReadOnly {
		t.db.counts.rollbacks.Add(1)
	}
	if t.control == manual {
		if committed && t.rerun.listed {
			t.db.victims.forget(t.opts.Name)
		}
		t.rerun = rerun{}
	}
	t.idle.unwatchContext()
	t.handle, t.ctx = nil, nil
}

// finishLocked commits unless the transaction has failed, and ends it.
func (t *transaction) finishLocked() (err error) {
	switch {
	case t.failure != nil:
		err = message.Errorf(aborted(t.failure), "the transaction had failed, and was rolled back: %v", t.failure)
	case t.ctx.Err() != nil:
		err = context.Cause(t.ctx)
	case !t.opts.ReadOnly:
		err = t.commit()
	}
	if err == nil && t.buffer.notices != nil {
		t.announce()
	}
	t.endLocked(err == nil)
	return err
}

// Commit ends a transaction from Begin and makes its writes take effect. If the
// transaction has failed, it rolls back and returns [ErrAborted].
func (tx *Tx) Commit() error {
	return tx.end((*transaction).finishLocked)
}

// Rollback ends a transaction from Begin and discards its writes.
func (tx *Tx) Rollback() error {
	return tx.end(func(t *transaction) error {
		t.endLocked(false)
		return nil
	})
}

func (tx *Tx) end(how func(*transaction) error) error {
	t, err := tx.enterEvenIfFailed()
	if err != nil {
		return err
	}
	if t.control != manual {
		err = message.Errorf(ErrInvalid, "only a transaction from Begin can be committed or rolled back")
		t.leave(&err)
		return err
	}
	err = how(t)
	t.mu.Unlock()
	if t.session.borrowed {
		return t.session.giveBack(err)
	}
	return err
}

// Err returns what any operation would if the transaction has failed or ended,
// and otherwise nil. It does not count as use, for the idle timeout.
func (tx *Tx) Err() error {
	t, err := tx.enter()
	if err == nil {
		t.mu.Unlock()
	}
	return err
}

// Fail fails the transaction, as if an operation had returned cause. With a nil
// cause it only counts as use, for the idle timeout.
func (tx backstageTx) Fail(cause error) {
	if t, err := tx.enter(); err == nil {
		t.leave(&cause)
	}
}
