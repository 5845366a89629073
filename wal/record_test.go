package wal

import (
	"bytes"
	"slices"
	"testing"
)

func decodeEffects(b []byte) (effects []Effect, err error) {
	err = decodeRecord(b, func(space byte, key, value []byte, deleted bool) error {
		effects = append(effects, Effect{Space: space, Key: string(key), Value: value, Deleted: deleted})
		return nil
	})
	return effects, err
}

func sameEffect(a, b Effect) bool {
	return a.Space == b.Space && a.Key == b.Key && a.Deleted == b.Deleted && bytes.Equal(a.Value, b.Value)
}

// These bytes are on users' disks. Changing them needs a new formatVersion.
func TestEncodingsAreFixed(t *testing.T) {
	record := recordOf(Effect{Space: 7, Key: "k", Value: []byte("vv")}, Effect{Key: "d", Value: []byte("x"), Deleted: true}, Effect{})
	for _, c := range []struct{ got, want string }{
		{string(record.buf), "\x07\x01k\x03vv" + "\x00\x01d\x00" + "\x00\x00\x01"},
		{string(appendEntryKey(nil, 1, 2)), "l\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x00\x00\x00\x00\x01"},
		{string(checkpointKey(3)), "c\x00\x00\x00\x00\x00\x00\x00\x03"},
		{string(appendRowKey(nil, 7, "k")), "r\x07k"},
		{encodeMark(123456789), "123456789 cbf43926\n"},
	} {
		if c.got != c.want {
			t.Errorf("encoded %q, want %q", c.got, c.want)
		}
	}
}

func TestResetEmptiesARecordAndDropsALargeBuffer(t *testing.T) {
	for size, kept := range map[int]bool{10: true, keptRecordBytes: false} {
		r := recordOf(Effect{Value: make([]byte, size)})
		r.Reset()
		if len(r.buf) > 0 || r.sets || (cap(r.buf) > 0) != kept {
			t.Errorf("a record of %d bytes was reset to %d of %d, sets: %t", size, len(r.buf), cap(r.buf), r.sets)
		}
	}
}

func TestReplayNamesAMalformedEntry(t *testing.T) {
	one := appendSized(nil, recordOf(set("a", "1")).buf)
	for want, e := range map[string]struct{ key, records []byte }{
		"malformed key":                  {appendEntryKey(nil, 6, 5), one},
		"goes from commit 4 to commit 6": {appendEntryKey(nil, 6, 6), one},
		"goes from commit 4 to commit 4": {appendEntryKey(nil, 4, 5), slices.Concat(one, one)},
		"commit 6 is cut short":          {appendEntryKey(nil, 5, 6), one},
		"stray bytes follow commit 5":    {appendEntryKey(nil, 5, 5), slices.Concat(one, one)},
		"key is cut short":               {appendEntryKey(nil, 5, 5), appendSized(nil, []byte("\x00\x05k"))},
		"value is cut short":             {appendEntryKey(nil, 5, 5), appendSized(nil, []byte("\x00\x01k\x03v"))},
	} {
		c := contents{checkpoint: 2, last: 4}
		wantError(t, c.replay(e.key, e.records, newRows().Restore), ErrDamaged, want)
	}
}

func FuzzDecodeRecord(f *testing.F) {
	sound := recordOf(set("key", "value"), Effect{Space: 255, Key: "gone", Deleted: true}, Effect{}).buf
	for n := range len(sound) + 1 {
		f.Add(sound[:n])
	}
	const largest = "\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"
	f.Add([]byte("\x00" + largest))
	f.Add([]byte("\x00\x00" + largest))
	f.Add([]byte("\x00\x00\xff" + largest))
	f.Add([]byte("\x00\x80\x00\x81\x00"))
	f.Fuzz(func(t *testing.T, b []byte) {
		effects, err := decodeEffects(b)
		if err != nil {
			wantError(t, err, ErrDamaged)
		}
		// Arbitrary bytes must also survive as a key and as a value.
		effects = append(effects, Effect{Key: string(b), Value: b})
		again, err := decodeEffects(recordOf(effects...).buf)
		if err != nil || !slices.EqualFunc(effects, again, sameEffect) {
			t.Fatalf("%v came back as %v, %v", effects, again, err)
		}
	})
}
