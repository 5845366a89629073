package txn

import (
	"iter"

	"github.com/txkv/txkv/lockmgr"
)

// Range's batches start small, for callers that stop early, and then grow.
const firstBatch, maxBatch = 16, 1024

// Range yields the keys in r, in order. A read-write transaction locks all of r.
// An error is the last thing yielded. The loop may use the transaction, but
// may or may not see its own writes to keys that it has yet to reach.
func (tx *Tx) Range(r Range) iter.Seq2[Entry, error] { return tx.rangeIn(tx.keys(), r) }

func (tx *Tx) rangeIn(s space, r Range) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		var batch []Entry
		for rest, size := r, firstBatch; ; size = min(4*size, maxBatch) {
			var err error
			if batch, err = tx.nextBatch(s, rest, batch[:0], size); err != nil {
				yield(Entry{}, err)
				return
			}
			for _, e := range batch {
				if !yield(e, nil) {
					return
				}
			}
			more := len(batch) == size
			if more {
				rest, more = rest.after(batch[size-1].key)
			}
			if !more {
				return
			}
		}
	}
}

// after returns what is left of r once key has been visited.
func (r Range) after(key string) (rest Range, more bool) {
	if r.Reverse {
		r.End = key
		return r, key != ""
	}
	r.Start = key + "\x00"
	return r, true
}

func (tx *Tx) nextBatch(s space, r Range, batch []Entry, size int) (_ []Entry, err error) {
	t, err := tx.enter()
	if err != nil {
		return nil, err
	}
	defer t.leave(&err)
	if err := t.share(s, r); err != nil {
		return nil, err
	}
	err = t.walk(s, r, func(key string, v value) bool {
		batch = append(batch, Entry{key, v, true})
		return len(batch) < size
	})
	return batch, err
}

// share keeps r from changing, which a snapshot has no need to do.
func (t *transaction) share(s space, r Range) error {
	t.steps++
	if t.opts.ReadOnly {
		return r.check()
	}
	return t.lockRange(s, r, lockmgr.Shared, t.opts.LockTimeout)
}

// walk visits the rows present in r, merging in the transaction's own writes.
func (t *transaction) walk(s space, r Range, visit func(key string, v value) bool) error {
	rows := t.db.store.Ascend(byte(s), r.Start, r.End)
	if r.Reverse {
		rows = t.db.store.Descend(byte(s), r.Start, r.End)
	}
	own := t.buffer.first(s, r)
	visitOwn := func() bool {
		w := own
		if rest, more := r.after(w.name.Key); more {
			own = t.buffer.first(s, rest)
		} else {
			own = nil
		}
		return w.deleted || visit(w.name.Key, w.value)
	}
	for row := range rows {
		replaced := false
		for own != nil && !replaced && (own.name.Key == row.Key() || own.name.Key < row.Key() != r.Reverse) {
			replaced = own.name.Key == row.Key()
			if !visitOwn() {
				return nil
			}
		}
		if replaced {
			continue
		}
		v, exists, err := t.read(row)
		if err != nil || exists && !visit(row.Key(), v) {
			return err
		}
	}
	for own != nil {
		if !visitOwn() {
			break
		}
	}
	return nil
}

// Scan returns about count keys in no useful order, and the cursor to go on
// from. A scan starts and ends at cursor zero, and may span transactions. It
// returns every key that is present throughout, perhaps more than once.
// Cursors are spread evenly below 2^52. A read-write transaction locks all keys.
func (tx *Tx) Scan(cursor uint64, count int) (found []Entry, next uint64, err error) {
	t, err := tx.enter()
	if err != nil {
		return nil, 0, err
	}
	defer t.leave(&err)
	s := tx.keys()
	if err := t.share(s, Range{}); err != nil {
		return nil, 0, err
	}
	// Keys that the transaction has made have no place in the store's order.
	for i := 0; cursor == 0 && i < len(t.buffer.writes); i++ {
		if w := &t.buffer.writes[i]; w.name.Space == s && !w.deleted && w.was.deleted {
			found = append(found, Entry{w.name.Key, w.value, true})
		}
	}
	var rows []*row
	next = t.db.store.Scan(byte(s), cursor, max(count, 1), func(r *row) { rows = append(rows, r) })
	for _, r := range rows {
		e := Entry{key: r.Key()}
		if i := t.buffer.find(s.Name(e.key)); i >= 0 {
			e.value, e.exists = t.buffer.writes[i].value, !t.buffer.writes[i].deleted && !r.Newest().Deleted()
		} else if e.value, e.exists, err = t.read(r); err != nil {
			return nil, 0, err
		}
		if e.exists {
			found = append(found, e)
		}
	}
	return found, next, nil
}

// Len returns how many keys the database has, counting any that have expired
// but are not yet removed. A read-write transaction locks all keys.
func (tx *Tx) Len() (n int64, err error) {
	t, err := tx.enter()
	if err != nil {
		return 0, err
	}
	defer t.leave(&err)
	if err := t.share(tx.keys(), Range{}); err != nil {
		return 0, err
	}
	n, _ = t.readTally(&t.db.sizes[tx.database]).Narrow()
	return n + int64(t.buffer.keys[tx.database]), nil
}
