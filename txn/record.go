package txn

import (
	"github.com/txkv/txkv/txn/internal/collection"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/stored"
	"github.com/txkv/txkv/wal"
)

func (t *transaction) logWrites() error {
	var moved map[int64]*collection.Trees // made if one of them needs it
	for i := range t.buffer.writes {
		if w := &t.buffer.writes[i]; w.name.Space.Kind().IsID() {
			t.logReceipt(w)
		} else if w.value.Trees() == nil {
			t.logEffect(w.name, w.content)
		} else if err := t.logCollection(w, &moved); err != nil {
			return err
		}
	}
	return nil
}

func (t *transaction) logEffect(n name, c content) {
	t.scratch = t.scratch[:0]
	if !c.deleted {
		t.scratch = stored.AppendValue(t.scratch, c.value)
	}
	t.record.Add(wal.Effect{Space: byte(n.Space), Key: n.Key, Value: t.scratch, Deleted: c.deleted})
}

// logCollection adds to the record what a write changes in the collection that it
// leaves. A collection that is dropped needs only its key's row logged: a
// checkpoint deletes its members, and recovery ignores them until then.
func (t *transaction) logCollection(w *write, moved *map[int64]*collection.Trees) error {
	id, next := w.value.ID(), w.value.Trees()
	was := w.was.value
	old := was.Trees()
	stayed := old != nil && was.ID() == id
	if !stayed || was.Deadline() != w.value.Deadline() {
		t.logEffect(w.name, w.content)
	}
	if !stayed {
		if *moved == nil {
			*moved = t.overwrittenCollections()
		}
		old = (*moved)[id]
	}
	fits := stored.ChangedMembers(id, old, next, func(r stored.MemberRow) bool {
		var e wal.Effect
		e, t.scratch = r.Effect(t.scratch)
		t.record.Add(e)
		t.buffer.bytes += int64(writeFramingBytes + e.Len())
		return t.buffer.bytes <= MaxTxBytes
	})
	if !fits {
		return message.Errorf(ErrTooBig, "the changes to %s would take the transaction's writes past %d bytes", message.Quote(w.name.Key), MaxTxBytes)
	}
	return nil
}

func (t *transaction) overwrittenCollections() map[int64]*collection.Trees {
	byID := make(map[int64]*collection.Trees)
	for i := range t.buffer.writes {
		if v := t.buffer.writes[i].was.value; v.Trees() != nil {
			byID[v.ID()] = v.Trees()
		}
	}
	return byID
}
