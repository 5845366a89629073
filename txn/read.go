package txn

import (
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/tally"
)

// slot is a row as the transaction sees it, with what is needed to write it.
// It is good for one write.
type slot struct {
	name   name
	row    *row // nil if the store has none
	place  int  // in the buffer, or -1
	value  value
	exists bool
	// current is whether value is that of the row's newest version, which saves reading it again.
	current bool
	made    int32 // the bytes of a long string that have been copied for the write
}

// readNewest fills in what the store has in a locked row, even if that has expired.
func (s *slot) readNewest(c *content) {
	if c.value = s.value; !s.current {
		v := s.row.Newest()
		c.value, c.deleted = table.Of(v), v.Deleted()
	}
}

func (s *slot) entry() Entry { return Entry{s.name.Key, s.value, s.exists} }

// Get returns a copy of the string at key, or [ErrNotFound].
func (tx *Tx) Get(key string) ([]byte, error) {
	e, err := tx.lookup(key, KindString)
	if err != nil {
		return nil, err
	}
	if !e.exists {
		return nil, ErrNotFound
	}
	return []byte(e.Value()), nil
}

// Lookup returns key's value and deadline, if it is present, without a copy.
func (tx *Tx) Lookup(key string) (Entry, error) { return tx.lookup(key, KindNone) }

// lookup takes KindNone for any kind.
func (tx *Tx) lookup(key string, k Kind) (_ Entry, err error) {
	t, err := tx.enter()
	if err != nil {
		return Entry{}, err
	}
	defer t.leave(&err)
	var s slot
	if err = t.open(&s, tx.key(key), lockmgr.Shared); err == nil && k != KindNone {
		err = s.expect(k)
	}
	if err != nil {
		return Entry{}, err
	}
	return s.entry(), nil
}

// expect accepts a key of kind k, or an absent one.
func (s *slot) expect(k Kind) error {
	if is := kindOf(s.value); s.exists && is != k {
		return message.Errorf(ErrWrongType, "%s holds a %v, not a %v", message.Quote(s.name.Key), is, k)
	}
	return nil
}

// open locks a row, unless a snapshot is only reading it, and fills in s.
func (t *transaction) open(s *slot, n name, mode lockmgr.Mode) (err error) {
	place := t.buffer.find(n)
	switch {
	case place >= 0: // what has been written is locked
	case t.opts.ReadOnly && mode == lockmgr.Shared:
		err = checkKey(n.Key)
	default:
		err = t.lockKey(n, mode, t.opts.LockTimeout)
	}
	if err != nil {
		return err
	}
	t.steps++
	*s = slot{name: n, place: place}
	if s.place >= 0 {
		w := &t.buffer.writes[s.place]
		s.row, s.value, s.exists = w.row, w.value, !w.deleted
		return nil
	}
	s.row = n.In(t.db.store)
	s.value, s.exists, err = t.read(s.row)
	s.current = s.exists
	return err
}

// read returns the committed value of a row that is locked or in the snapshot.
func (t *transaction) read(r *row) (_ value, exists bool, err error) {
	var v *version
	if t.opts.ReadOnly {
		v = r.At(t.snap)
	} else {
		v = r.Newest()
	}
	t.observe(v.Seq())
	if v.Deleted() {
		return value{}, false, nil
	}
	if deadline := v.Value.Deadline(); deadline != table.NoDeadline {
		n := table.NameOf(r)
		if alive, err := t.judge(deadlines.Due{Deadline: deadline, Name: n}, n); !alive {
			return value{}, false, err
		}
	}
	return v.Value, true, nil
}

// readTally returns y as of the snapshot, or as it stands if its rows are locked.
func (t *transaction) readTally(y *tally.Tally) tally.Sum {
	var snap *mvcc.Snapshot
	if t.opts.ReadOnly {
		snap = t.snap
	}
	sum, seq := y.Read(snap)
	t.observe(seq)
	return sum
}
