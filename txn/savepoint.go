package txn

import (
	"strings"

	"github.com/txkv/txkv/txn/internal/message"
)

// keptSavepoints is the longest list whose memory is reused.
const keptSavepoints = 4

type savepoint struct {
	name string
	mark mark
	try  bool // it belongs to a call of Try, and hides those before it
	// A depth is a place in the list plus one, so that zero is none.
	hides    int // the depth of the previous savepoint of this name
	tryDepth int // of the latest that belongs to Try, this one included
}

// Savepoint marks a point that [Tx.RollbackTo] can return to. Savepoints nest,
// and a name that is used again hides the earlier one.
func (tx *Tx) Savepoint(name string) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	if err := checkKey(name); err != nil {
		return err
	}
	s := savepoint{name: strings.Clone(name), mark: t.buffer.mark(), hides: t.savepointDepths[name], tryDepth: t.tryDepth()}
	if t.savepointDepths == nil {
		t.savepointDepths = make(map[string]int)
	}
	t.savepoints = append(t.savepoints, s)
	t.savepointDepths[s.name] = len(t.savepoints)
	return nil
}

// RollbackTo undoes the writes since a savepoint and revives the transaction if
// it has failed since. It keeps the locks and that savepoint, but no later one.
// Nothing revives a transaction that was a deadlock's victim or was killed.
func (tx *Tx) RollbackTo(name string) (err error) {
	t, err := tx.enterEvenIfFailed()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	if t.failure != nil && len(t.savepoints) == 0 {
		return aborted(t.failure)
	}
	i, err := t.findSavepoint(name)
	if err != nil {
		return err
	}
	t.buffer.revert(t.savepoints[i].mark)
	t.dropSavepoints(i + 1)
	t.failure = nil
	return nil
}

// Release forgets a savepoint and the later ones, and keeps their writes.
func (tx *Tx) Release(name string) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	i, err := t.findSavepoint(name)
	if err == nil {
		t.dropSavepoints(i)
	}
	return err
}

func (t *transaction) findSavepoint(name string) (int, error) {
	if depth := t.savepointDepths[name]; depth > t.tryDepth() {
		return depth - 1, nil
	}
	return 0, message.Errorf(ErrInvalid, "there is no savepoint %s", message.Quote(name))
}

func (t *transaction) tryDepth() int {
	if len(t.savepoints) == 0 {
		return 0
	}
	return t.savepoints[len(t.savepoints)-1].tryDepth
}

func (t *transaction) dropSavepoints(from int) {
	for i := len(t.savepoints) - 1; i >= from; i-- {
		switch s := &t.savepoints[i]; {
		case s.try:
		case s.hides == 0:
			delete(t.savepointDepths, s.name)
		default:
			t.savepointDepths[s.name] = s.hides
		}
	}
	clear(t.savepoints[from:])
	if t.savepoints = t.savepoints[:from]; from == 0 {
		t.buffer.unmark()
	}
}

// Try runs fn and returns its error, or the one that failed the transaction
// meanwhile. In either case it undoes fn's writes, and the transaction goes on
// if it can be revived, which [Tx.Err] tells. Inside fn, whatever would wait
// for a change acts as if its time had run out.
func (tx *Tx) Try(fn func() error) error { return tx.try(fn, (*buffer).mark) }

func (tx *Tx) try(fn func() error, setMark func(*buffer) mark) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	depth := len(t.savepoints)
	t.savepoints = append(t.savepoints, savepoint{mark: setMark(&t.buffer), try: true, tryDepth: depth + 1})
	t.tries++
	t.mu.Unlock()

	returned := false
	defer func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if t.handle != tx.root {
			return
		}
		t.tries--
		if err == nil {
			err = t.failure
		}
		if len(t.savepoints) <= depth {
			return // everything is lost already
		}
		if err != nil || !returned {
			t.buffer.revert(t.savepoints[depth].mark)
			t.failure = nil
		}
		t.dropSavepoints(depth)
	}()
	err = fn()
	returned = true
	return err
}
