package wal

import "encoding/binary"

// The first byte of a Pebble key says what it holds. Numbers are big-endian
// and 64 bits wide.
//
//	c batch       the sequence through which rows are checkpointed and, during
//	              a checkpoint, the later one that some rows have reached
//	l last first  the records of commits first to last, each after its length
//	r space key   a row's value, or nothing if it is a long row
//	s id          a long row
//
// A long row, and an entry of one long record, are stored as pieces.go says.
//
// An entry sorts by its last commit so that one range deletion takes exactly
// the entries that a checkpoint covers in full.
//
// Each batch of rows deletes the c key and writes the next. Pebble does not
// notice a WAL file missing from before its newest, and once the log is cut
// nothing else would show that rows went with it. A lost batch leaves two c keys.
const (
	checkpointTag = 'c'
	entryTag      = 'l'
	rowTag        = 'r'
	longRowTag    = 's'

	checkpointKeyBytes = 1 + 8
	entryKeyBytes      = 1 + 8 + 8
	rowKeyPrefix       = 1 + 1
)

func checkpointKey(batch uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte{checkpointTag}, batch)
}

func checkpointValue(seq, reach uint64) []byte {
	b := binary.BigEndian.AppendUint64(nil, seq)
	if reach > seq {
		b = binary.BigEndian.AppendUint64(b, reach)
	}
	return b
}

func appendEntryKey(b []byte, first, last uint64) []byte {
	b = binary.BigEndian.AppendUint64(append(b, entryTag), last)
	return binary.BigEndian.AppendUint64(b, first)
}

func parseEntryKey(key []byte) (first, last uint64, ok bool) {
	if len(key) != entryKeyBytes {
		return 0, 0, false
	}
	last, first = binary.BigEndian.Uint64(key[1:]), binary.BigEndian.Uint64(key[9:])
	return first, last, first <= last
}

// entriesAfter returns the key that divides the entries ending at or before
// seq from the rest.
func entriesAfter(seq uint64) []byte {
	return appendEntryKey(nil, 0, seq+1)
}

func appendRowKey(b []byte, space byte, key string) []byte {
	return append(append(b, rowTag, space), key...)
}
