package differential

import (
	"maps"
	"net"
	"slices"
	"strconv"
	"testing"

	"github.com/txkv/txkv/txn"
)

// dump reads the size of every database, and each key's type, contents and deadline.
func dump(t *testing.T, addr net.Addr, protocol string) transcript {
	t.Helper()
	var listing, typing, reading []words
	for database := range txn.Databases {
		listing = append(listing, words{"SELECT", strconv.Itoa(database)}, words{"DBSIZE"}, words{"KEYS", "*"})
	}
	listed := pipeline(t, addr, protocol, listing)
	for group := range slices.Chunk(listed, 3) {
		keys := map[string]bool{}
		for _, key := range group[2].reply.Elems {
			keys[key.Str] = true
		}
		if len(keys) > 0 {
			typing = append(typing, group[0].command)
		}
		for _, key := range slices.Sorted(maps.Keys(keys)) {
			typing = append(typing, words{"TYPE", key})
		}
	}
	typed := pipeline(t, addr, protocol, typing)
	for _, e := range typed {
		if e.command.name() == "SELECT" {
			reading = append(reading, e.command)
		} else {
			reading = append(reading, readAll(t, e.reply.Str, e.command[1]), words{"PEXPIRETIME", e.command[1]})
		}
	}
	return slices.Concat(listed, typed, pipeline(t, addr, protocol, reading))
}

func readAll(t *testing.T, typeName, key string) words {
	t.Helper()
	for _, f := range allFamilies {
		if read := f.readers[typeName]; read != nil {
			return read(key)
		}
	}
	t.Fatalf("%q is listed, but no family reads its type, %q", key, typeName)
	return nil
}
