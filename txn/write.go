package txn

import (
	"cmp"
	"time"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
)

// change runs one operation that may write key.
func (tx *Tx) change(key string, op func(*transaction, slot) error) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	var s slot
	if err := t.open(&s, tx.key(key), lockmgr.Exclusive); err != nil {
		return err
	}
	return op(t, s)
}

// Set gives key a value and no deadline.
func (tx *Tx) Set(key string, value []byte) error {
	return tx.change(key, func(t *transaction, s slot) error {
		if err := t.checkTextMemory(&s, len(value), len(value)); err != nil {
			return err
		}
		return t.put(&s, t.textFor(&s, value))
	})
}

// Replace is [Tx.Set], but keeps the deadline if key has one.
func (tx *Tx) Replace(key string, value []byte) error {
	return tx.change(key, func(t *transaction, s slot) error {
		if err := t.checkTextMemory(&s, len(value), len(value)); err != nil {
			return err
		}
		return t.put(&s, t.textFor(&s, value).WithDeadline(s.value.Deadline()))
	})
}

// Put gives key the value and deadline of e, or deletes key if e is absent.
func (tx backstageTx) Put(key string, e Entry) error {
	return tx.change(key, func(t *transaction, s slot) error {
		if !e.exists {
			return t.remove(&s)
		}
		v := e.value
		if v.Trees() != nil {
			v = v.WithNumber(t.db.lastCollection.Add(1))
		}
		return t.put(&s, v)
	})
}

// Delete removes key, and reports whether it was present.
func (tx *Tx) Delete(key string) (existed bool, err error) {
	err = tx.change(key, func(t *transaction, s slot) error {
		existed = s.exists
		return t.remove(&s)
	})
	return existed, err
}

// Add adds delta to the integer at key, which is zero if absent, and returns the
// sum. It keeps key's deadline.
func (tx *Tx) Add(key string, delta int64) (sum int64, err error) {
	err = tx.change(key, func(t *transaction, s slot) error {
		n, ok := s.value.Int()
		if !ok {
			return cmp.Or(s.expect(KindString), ErrNotInteger)
		}
		if sum, ok = number.AddInt(n, delta); !ok {
			return ErrOverflow
		}
		return t.put(&s, table.Int(sum).WithDeadline(s.value.Deadline()))
	})
	return sum, err
}

// Expire sets key's deadline, to the millisecond, and reports whether key was
// present. A deadline that has already come deletes it.
//
// The deadline is on the clock of [DB.Now]. One worked out from [time.Now] is taken
// as a lifetime, and keeps its length even if the two clocks differ.
func (tx *Tx) Expire(key string, deadline time.Time) (existed bool, err error) {
	err = tx.change(key, func(t *transaction, s slot) error {
		if existed = s.exists; !existed {
			return nil
		}
		v := s.value.WithDeadline(t.db.storedDeadline(deadline))
		if v.Deadline() > t.now() {
			return t.put(&s, v)
		}
		if err := t.checkLedger(s.name, v); err != nil {
			return err
		}
		return t.remove(&s)
	})
	return existed, err
}

// Persist removes key's deadline, and reports whether it had one.
func (tx *Tx) Persist(key string) (had bool, err error) {
	err = tx.change(key, func(t *transaction, s slot) error {
		if had = s.value.Deadline() != table.NoDeadline; !had {
			return nil
		}
		return t.put(&s, s.value.WithDeadline(table.NoDeadline))
	})
	return had, err
}

// put buffers a write. Every write comes this way, so none escapes a ledger.
func (t *transaction) put(s *slot, v value) error {
	if err := t.checkLedger(s.name, v); err != nil {
		return err
	}
	return t.stage(s, content{value: v, made: s.made})
}

func (t *transaction) remove(s *slot) error {
	if !s.exists {
		return nil
	}
	return t.stage(s, content{deleted: true, transient: s.place >= 0})
}

// stage puts c in the buffer if that keeps within the limits.
func (t *transaction) stage(s *slot, c content) error {
	b, key := &t.buffer, s.name.Key
	bytes := c.loggedBytes(key)
	var old content
	if s.place >= 0 {
		old = b.writes[s.place].content
		bytes -= old.loggedBytes(key)
	} else {
		s.readNewest(&old)
	}
	var growth, memberBytes int64
	if c.deleted != old.deleted || !c.value.IsPlain() || !old.value.IsPlain() { // or else one number replaces another
		growth = t.db.footprint(s.name, c) - t.db.footprint(s.name, old)
		memberBytes = c.value.Trees().TextBytes() - old.value.Trees().TextBytes()
	}
	if !b.hasRoom(bytes, memberBytes) {
		return message.Errorf(ErrTooBig, "writing %s would take the transaction's writes past %d bytes", message.Quote(key), MaxTxBytes)
	}
	if growth > 0 {
		if err := t.db.checkMemory(b.growth + growth); err != nil {
			return err
		}
	}
	t.noteDeadline(c.value.Deadline())
	b.stages++
	b.bytes += bytes
	b.memberBytes += memberBytes
	b.growth += growth
	switch keys := &b.keys[s.name.Space.Database()]; {
	case s.name.Space.Kind() != table.Keys || c.deleted == old.deleted:
	case c.deleted:
		*keys--
	default:
		*keys++
	}
	if s.place >= 0 {
		b.overwrite(s.place, c)
		return nil
	}
	var w *write
	if s.row != nil {
		w = b.add(s.name.Space.Name(s.row.Key()))
	} else {
		w = b.add(s.name.Clone())
	}
	w.row, w.content, w.was = s.row, c, old
	return nil
}
