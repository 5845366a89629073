package txn

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"weak"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/waiters"
)

// Session runs one client's transactions, one after another, without waiting
// for the disk between them. Each sees the commits of those before it.
//
// Until [Session.Sync] succeeds, a crash could still undo what they wrote or
// read, so their results must not be passed on. One goroutine at a time may
// use a session.
type Session struct {
	sessionDoor

	client   uint64
	onWait   func()
	borrowed bool // by a method of DB, which syncs and gives it back
	reruns   bool // whether a function that only reads may be run again, as a command may
	database int
	readSeq  uint64 // snapshots start no earlier than this
	owed     uint64
	watch    waiters.Waiter
	asleep   atomic.Pointer[waiter] // whoever clears it decides how the sleep ends
	slept    time.Duration
	anchor   *anchor
	victim   seniority // for its next read-write transaction from Begin
	reused   Tx
	tx       transaction
}

// NewSession returns a session on database 0.
func (db *DB) NewSession() *Session {
	s := backstageDB{db}.NewClientSession(0, nil)
	s.reruns = false
	return s
}

// NewClientSession is [DB.NewSession] for the client that [TxInfo] is to name.
// A transaction calls onWait, unless it is nil, when it is about to sleep until a
// lock is free or a key changes. onWait must not use the session. Its Run may
// repeat a snapshot's function, after a key has expired.
func (db backstageDB) NewClientSession(client uint64, onWait func()) *Session {
	s := db.unlistedSession(client, onWait)
	s.reruns = true
	db.sessions.add(s)
	return s
}

func (db *DB) unlistedSession(client uint64, onWait func()) *Session {
	s := &Session{client: client, onWait: onWait, anchor: new(anchor)}
	s.sessionDoor = backstage.DoorTo(backstageSession{s})
	s.tx.init(db, s)
	return s
}

// Select sets the database, from 0 to [Databases]-1, of later calls.
func (s *Session) Select(database int) { s.database = checkDatabase(database) }

// Begin is [DB.Begin], but ending the transaction does not wait for the disk.
func (s *Session) Begin(ctx context.Context, opts TxOptions) (*Tx, error) {
	tx := new(Tx)
	if err := s.tx.begin(ctx, tx, opts, manual); err != nil {
		return nil, err
	}
	return tx, nil
}

// Prefetch hints that keys are about to be used. In a large store, it is quicker
// to fetch a batch from memory together than one at a time.
func (s backstageSession) Prefetch(keys []string) {
	s.tx.db.store.Prefetch(byte(table.SpaceOf(s.database, table.Keys)), keys)
}

// Owed returns the commit that must be durable before the results so far are
// passed on. It never falls, except when [Session.Sync] fails.
func (s backstageSession) Owed() uint64 { return s.owed }

// Sync waits until the results so far are durable. If it fails they must be
// discarded, and the session goes on from what is durable. An open snapshot of
// anything later fails.
func (s *Session) Sync() error {
	t := &s.tx
	err := t.db.waitDurable(s.owed)
	if err == nil {
		return nil
	}
	s.readSeq, s.owed = 0, 0
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.opts.ReadOnly && t.snap.Seq() > t.db.store.Visible() {
		t.killLocked(err)
	}
	return err
}

// Close rolls back the open transaction, if any.
func (s *Session) Close() {
	backstageSession{s}.Unwatch()
	t := &s.tx
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.handle != nil {
		t.endLocked(false)
	}
	t.stopIdleTimerLocked()
}

// dependOn records that a result reflects commit seq.
func (s *Session) dependOn(seq uint64) {
	s.readSeq = max(s.readSeq, seq)
	if s.tx.db.synced {
		s.owe(seq)
	}
}

// owe makes Sync wait for commit seq, in either sync mode.
func (s *Session) owe(seq uint64) { s.owed = max(s.owed, seq) }

func (db *DB) borrowSession() *Session {
	if s, ok := db.sessions.idle.Get().(*Session); ok {
		return s
	}
	s := db.NewSession()
	s.borrowed = true
	return s
}

// giveBack returns err once it is safe to reveal.
func (s *Session) giveBack(err error) error {
	if syncErr := s.Sync(); syncErr != nil {
		err = syncErr
	}
	s.tx.db.sessions.idle.Put(s)
	return err
}

// sessions lists every session, so that their transactions can be found without
// each having to register. It holds them weakly, since a pool drops its
// contents without notice.
type sessions struct {
	idle sync.Pool
	mu   sync.Mutex
	live map[weak.Pointer[Session]]*anchor
}

// anchor keeps a session from being collected while its transaction from Begin
// holds locks or versions. One that its user has forgotten can then still be
// listed and killed. The transaction's mutex guards it.
type anchor struct{ session *Session }

func (a *anchor) hold(s *Session) { a.session = s }
func (a *anchor) drop()           { a.session = nil }

func (ss *sessions) add(s *Session) {
	p := weak.Make(s)
	ss.mu.Lock()
	defer ss.mu.Unlock()
	if ss.live == nil {
		ss.live = make(map[weak.Pointer[Session]]*anchor)
	}
	// The cleanup must not lead back to the store, and so to the pooled session.
	list := weak.Make(ss)
	ss.live[p] = s.anchor
	runtime.AddCleanup(s, func(p weak.Pointer[Session]) {
		if ss := list.Value(); ss != nil {
			ss.mu.Lock()
			defer ss.mu.Unlock()
			delete(ss.live, p)
		}
	}, p)
}

func (ss *sessions) all() []*Session {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	all := make([]*Session, 0, len(ss.live))
	for p := range ss.live {
		if s := p.Value(); s != nil {
			all = append(all, s)
		}
	}
	return all
}
