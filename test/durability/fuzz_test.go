package durability

import (
	"errors"
	"iter"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/txkv/txkv/txn"
	"github.com/txkv/txkv/wal"
)

// The spaces of database 0, as they are stored.
const (
	keySpace = iota
	transferIDSpace
	ledgerSpace
	counterSpace
	memberSpace
)

// firstMember names member 1 of collection 1.
const firstMember = "\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x01"

// unstarted is the state of a log that is only appended to.
type unstarted struct{}

func (unstarted) Restore(byte, []byte, []byte, bool) error        { return nil }
func (unstarted) Replaying()                                      {}
func (unstarted) Changes() (uint64, iter.Seq[wal.Effect], func()) { panic("the log was not started") }

// openPlanted logs rows that the engine never wrote, with sound checksums. Open
// must call them damage, or else give a store that works and keeps its contents.
func openPlanted(t *testing.T, rows ...wal.Effect) {
	if slices.ContainsFunc(rows, func(e wal.Effect) bool { return strings.Contains(e.Key, "\x3f\xff\xff\xff\xff\xff\xff") }) {
		t.Skip("counting on from here reaches a number that Open rightly refuses")
	}
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		log, err := wal.Open(dataDir, unstarted{}, wal.Options{FS: d})
		must(t, err)
		var record wal.Record
		for _, row := range rows {
			record.Add(row)
		}
		must(t, log.Admit(t.Context(), &record))
		log.Append(1, &record)
		must(t, log.Close())

		db, err := txn.Open(dataDir, txn.Options{FS: d})
		if errors.Is(err, wal.ErrDamaged) {
			return
		}
		must(t, err)
		must(t, db.Update(t.Context(), grow))
		before := closingPicture(t, db)
		db, err = txn.Open(dataDir, txn.Options{FS: d})
		must(t, err)
		must(t, closingPicture(t, db).matches(before))
	})
}

// grow adds to the collection at "k", and makes another, since serials and ids
// that came from the disk decide the next ones.
func grow(tx *txn.Tx) error {
	e, err := tx.Lookup("k")
	if err != nil {
		return err
	}
	var c txn.Collection = txn.Set{}.With(unpackable)
	if err := tx.In(1).Store("other", c); err != nil {
		return err
	}
	switch e.Kind() {
	case txn.KindHash:
		h, lookupErr := tx.LookupHash("k")
		c, err = h.With("new", "1").With(unpackable, "2"), lookupErr
	case txn.KindList:
		l, lookupErr := tx.LookupList("k")
		c, err = l.Insert(l.Len(), "last").Insert(0, unpackable), lookupErr
	case txn.KindSet:
		s, lookupErr := tx.LookupSet("k")
		c, err = s.With("new").With(unpackable), lookupErr
	case txn.KindSortedSet:
		z, lookupErr := tx.LookupSortedSet("k")
		c, err = z.With("new", 1).With(unpackable, 2), lookupErr
	default:
		return nil
	}
	return errors.Join(err, tx.Store("k", c))
}

func closingPicture(t *testing.T, db *txn.DB) (p picture) {
	err := db.Update(t.Context(), func(tx *txn.Tx) (err error) {
		p, err = takePicture(tx, [2]int{0, 1})
		return err
	})
	must(t, errors.Join(err, db.Close()))
	return p
}

func FuzzStoredValue(f *testing.F) {
	const never = "\xfe\xff\xff\xff\xff\xff\xff\xff\xff\x01"
	for _, value := range []string{"", "\x00\x54", "\x00\x80", "\x01text", "\x02" + never + "text", "\x02\x01", "\x03\x02\x02", "\x03\x03\x02" + never, "\x03\x09\x02", "\x03\x04\x04", "\x09"} {
		f.Add(byte(keySpace), "k", []byte(value))
	}
	for _, packed := range []string{"\x00\x02\x01\x01f\x01v", never + "\x03\x01\x00\x01e", "\x00\x04\x02\x01m\x00\x01m\x00", "\x00\x05\x01\x01m\x01s", "\x00\x02\x00"} {
		f.Add(byte(keySpace), "k", []byte("\x04"+packed))
	}
	for _, space := range []byte{transferIDSpace, ledgerSpace, counterSpace, memberSpace, 0x0f, 0x14} {
		f.Add(space, "k", []byte("\x00\x54"))
	}
	f.Add(byte(transferIDSpace), "0", []byte("\x02"+never+"short"))
	f.Add(byte(ledgerSpace), "", []byte("\x00\x00"))
	f.Add(byte(ledgerSpace), "t", []byte("\x00\x00"))
	f.Fuzz(func(t *testing.T, space byte, key string, value []byte) {
		openPlanted(t,
			wal.Effect{Space: memberSpace, Key: firstMember, Value: []byte("\x00\x00v")},
			wal.Effect{Space: keySpace, Key: "text", Value: []byte("\x01text")},
			wal.Effect{Space: space, Key: key, Value: value})
	})
}

func FuzzStoredMember(f *testing.F) {
	const ones, zeros = "\xff\xff\xff\xff\xff\xff\xff\xff", "\x00\x00\x00\x00\x00\x00\x00\x00"
	id := firstMember[:8]
	for _, kind := range []txn.Kind{txn.KindHash, txn.KindList, txn.KindSet, txn.KindSortedSet} {
		for _, key := range []string{id + "\x00\x00\x00\x00\x00\x00\x00\x02", id + ones, id + zeros} {
			f.Add(byte(kind), key, []byte("\x00\x01b"), false)
		}
	}
	for _, value := range []string{"", "\x00", "\x00\x05ab", "\xff\xf0\x03\x01b", "\x00\x00"} {
		f.Add(byte(txn.KindSortedSet), id+"\x00\x00\x00\x00\x00\x00\x00\x02", []byte(value), false)
	}
	for _, key := range []string{firstMember, "short", "\x7f" + ones[1:] + zeros, ones + ones} {
		f.Add(byte(txn.KindHash), key, []byte(nil), true)
	}
	f.Fuzz(func(t *testing.T, kind byte, key string, value []byte, deleted bool) {
		openPlanted(t,
			wal.Effect{Space: keySpace, Key: "k", Value: []byte{3, kind, 2}},
			wal.Effect{Space: memberSpace, Key: firstMember, Value: []byte("\x00\x00")},
			wal.Effect{Space: memberSpace, Key: key, Value: value, Deleted: deleted})
	})
}
