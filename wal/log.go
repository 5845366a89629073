package wal

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// FS is the file system that holds a log.
type FS = vfs.FS

// Options configures a log. The zero value is the safe one.
type Options struct {
	// FS is the operating system's if nil.
	FS FS
	// Logger may be nil. Pebble's routine messages go to it at debug level.
	Logger *slog.Logger
	// Deferred is for callers that acknowledge commits without [Log.Wait]. The
	// log syncs a few times a second, and holds commits back rather than let
	// the unsynced ones span more than a second. Wait still syncs promptly.
	Deferred bool
	// CheckpointBytes is how much log starts a checkpoint: 64 MiB if zero, and
	// at most a 32nd of the file system.
	CheckpointBytes int64
	// OnDurable, if set, is called from the writer goroutine after each sync,
	// before Wait or Durable reveals seq. It must not wait on the log.
	OnDurable func(seq uint64)
}

func (o Options) withDefaults() Options {
	if o.FS == nil {
		o.FS = vfs.Default
	}
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	return o
}

// State is the in-memory side of a log.
type State interface {
	// Restore is called during Open only: first for each checkpointed row in
	// (space, key) order, then for each logged effect in commit order. The key
	// and value are valid only during the call, except that a value longer than
	// [LongValueBytes] may be kept. Until the last effect, the rows may be a
	// mixture from different moments. If Open fails, discard them.
	Restore(space byte, key, value []byte, deleted bool) error
	// Replaying is called once during Open, between the rows and the effects.
	// The next checkpoint must write every row restored after it.
	Replaying()
	// Changes hands over the rows changed since the previous call, or since the
	// checkpoint that Open loaded, as they stood at seq. Every commit up to seq
	// must have been appended. A key or value need only last until the next row, and
	// of two rows with one name the later wins. No crash keeps a row and loses one
	// before it. The log calls release once, when it has done with them.
	Changes() (seq uint64, rows iter.Seq[Effect], release func())
}

// Log is an open data directory. Its methods are safe for concurrent use.
type Log struct {
	state       State
	opts        Options
	limits      limits
	dir         *directory
	fence       *fence
	db          *pebble.DB
	compactions *compactions

	durable         atomic.Uint64
	allowance       atomic.Int64 // the largest record that Admit need not think about
	cramped         atomic.Bool  // whether the next checkpoint is wanted for the space it frees
	requested       atomic.Bool  // whether the caller wants it
	tableBytes      atomic.Int64 // as of the last checkpoint
	compactionBytes atomic.Int64 // the most that one compaction may write, as of then too
	counters        counters

	pending       signal        // the open group is no longer empty
	urgent        signal        // the next sync should wait no longer
	checkpointDue signal        // a checkpoint may be wanted
	closing       chan struct{} // closed when Close begins
	stopped       chan struct{} // closed when Pebble and every goroutine have stopped
	closeOnce     func() error

	// Each of these belongs to one loop while it runs, and then to finish.
	marked       uint64
	checkpointed uint64
	rowBatch     uint64 // the number in the checkpoint key
	longRows     longRows
	flushedRows  bool // whether the checkpoint has had Pebble flush
	reclaimed    bool // whether compacting has freed all it can since the checkpoint

	reading rowReading

	// mu is taken under the caller's commit mutex, so it is never held across
	// I/O or a call to State or OnDurable.
	mu       sync.Mutex
	appended uint64 // the last sequence given to Append, even if it was dropped
	open     *group // takes new commits
	syncing  *group // is with the writer, or is empty
	pause    pause
	// Running totals of log bytes: appended, synced, and behind a checkpoint.
	appendedBytes, syncedBytes, coveredBytes int64

	space        freeSpace
	measurements uint64        // begun so far
	resumed      chan struct{} // non-nil while a commit is held in Admit
	heldSince    time.Time     // when resumed was made
	started      bool
	ended        error // why no more commits are taken, once that is so
}

// Open recovers the store in dir into state. If dir is missing or empty, it
// creates a store there.
func Open(dir string, state State, opts Options) (_ *Log, err error) {
	if dir == "" {
		return nil, errors.New("the data directory has no name")
	}
	if opts.CheckpointBytes < 0 {
		return nil, fmt.Errorf("the checkpoint size %d is negative", opts.CheckpointBytes)
	}
	opts = opts.withDefaults()
	l := &Log{
		state:         state,
		opts:          opts,
		fence:         newFence(opts.FS, opts.Logger),
		pending:       newSignal(),
		urgent:        newSignal(),
		checkpointDue: newSignal(),
		closing:       make(chan struct{}),
		stopped:       make(chan struct{}),
		open:          newGroup(),
		syncing:       newGroup(),
	}
	l.compactions = newCompactions(l.fence.failed)
	l.closeOnce = sync.OnceValue(l.close)
	if l.dir, err = claimDirectory(opts.FS, dir); err != nil {
		return nil, err
	}
	if err := l.load(); err != nil {
		return nil, errors.Join(err, l.dir.release())
	}
	l.fence.patient.Store(true)
	l.measureTables()
	l.measureSpace()
	go l.run()
	return l, nil
}

// load recovers the directory and leaves Pebble open for writing.
func (l *Log) load() error {
	diskBytes, _, err := l.dir.usage()
	if err != nil {
		return diskError(err)
	}
	l.limits = limitsFor(diskBytes, l.opts.CheckpointBytes)
	if err := l.dir.ensureStore(l.opts.Logger, l.limits); err != nil {
		return diskError(err)
	}
	found, err := l.dir.load(l.state, l.opts.Logger, l.limits)
	if err != nil {
		return err
	}
	if !found.hasMark {
		if err := l.dir.writeMark(0); err != nil {
			return diskError(err)
		}
	}
	if l.dir.unfinished {
		if err := l.dir.publish(formatName); err != nil {
			return diskError(err)
		}
	}
	if err := l.dir.migrate(l.opts.Logger); err != nil {
		return err
	}
	opts := pebbleOptions(l.fence, l.limits)
	opts.EventListener.WriteStallBegin = l.noteStall
	opts.Experimental.CompactionScheduler = l.compactions
	// Pebble flushes the WAL as it opens, so what was recovered is durable even
	// if a killed process never synced it.
	if l.db, err = pebble.Open(l.dir.join(storeName), opts); err != nil {
		return diskError(l.fence.check(err))
	}
	if l.fence.err() != nil {
		return diskError(l.fence.check(l.db.Close()))
	}
	l.durable.Store(found.last)
	l.appended, l.checkpointed, l.marked = found.last, found.checkpoint, found.mark
	l.rowBatch, l.longRows = found.rowBatch, found.longRows
	l.appendedBytes, l.syncedBytes = found.logBytes, found.logBytes
	return nil
}

// Start begins background checkpoints. [State.Changes] is never called before
// it, and until then nothing bounds the length of the log.
func (l *Log) Start() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.started = true
	l.reviewLocked()
}

// Close syncs what has been appended, checkpoints if the log was started, and
// releases the directory. It returns the log's failure, if there was one.
// Later calls return the same. It may call [State.Changes].
func (l *Log) Close() error { return l.closeOnce() }

func (l *Log) close() error {
	l.mu.Lock()
	l.ended = cmp.Or(l.ended, ErrClosed)
	l.reviewLocked()
	l.mu.Unlock()
	l.fence.patient.Store(false)
	close(l.closing)
	<-l.stopped
	return errors.Join(l.fence.err(), l.reading.close(), l.dir.release())
}

// run lasts until Close or a failure. After a failure it closes Pebble without
// waiting for Close, since Pebble would retry its compactions without pause.
func (l *Log) run() {
	defer close(l.stopped)
	var loops sync.WaitGroup
	loops.Go(l.writeLoop)
	loops.Go(l.checkpointLoop)
	loops.Go(l.markLoop)
	loops.Go(l.watchLoop)
	if l.opts.Deferred {
		loops.Go(l.ageLoop)
	}
	loops.Wait()
	if err := l.finish(); err != nil {
		l.fence.fail(err)
	}
	l.reading.end()
	if err := l.db.Close(); err != nil {
		l.fence.fail(err)
	}
}

// finish leaves nothing in Pebble's WAL, where damage can pass unnoticed.
func (l *Log) finish() error {
	if err := l.fence.err(); err != nil {
		return err
	}
	l.measureSpace()
	if l.canCheckpoint() {
		if err := l.checkpoint(); err != nil && !errors.Is(err, ErrClosed) {
			return err
		}
	}
	if err := l.fence.check(l.db.Flush()); err != nil {
		return err
	}
	return l.advanceMark()
}

// signal wakes one goroutine. Raising it twice is the same as raising it once.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// await receives from c, or returns false if the log closes or fails first.
func await[T any](l *Log, c <-chan T) bool {
	select {
	case <-c:
		return true
	case <-l.closing:
	case <-l.fence.failed:
	}
	return false
}
