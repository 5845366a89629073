package txn_test

import (
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func TestHotKeys(t *testing.T) {
	bubble(t, "follow the shares of a workload that repeats", func(t *testing.T) {
		s := inMemory(t, txn.Options{})
		for i := range 64 * 200 {
			s.do(lookup("read"), set([]string{"hot", "hot", "hot", "warm"}[i%4], "1"))
		}
		hot := backstage.Of(s).HotKeys()
		equal(t, "keys", len(hot), 2)
		equal(t, "hottest", hot[0].Key, "hot")
		equal(t, "its database", hot[0].Database, 0)
		if a, b := hot[0].Samples, hot[1].Samples; a < 135 || a > 165 || b < 35 || b > 65 {
			t.Fatalf("got %d and %d samples, want about 150 and 50", a, b)
		}
		pass(time.Minute)
		equal(t, "keys a minute later", len(backstage.Of(s).HotKeys()), 0)
	})
	bubble(t, "keep little, and tell long keys apart", func(t *testing.T) {
		s, long := inMemory(t, txn.Options{}), strings.Repeat("k", 1000)
		for range 64 * 300 {
			s.do(set(long+"a", "1", long+"b", "1"))
		}
		hot := backstage.Of(s).HotKeys()
		equal(t, "keys", len(hot), 2)
		equal(t, "first", hot[0], backstage.HotKey{Key: long[:129], Samples: 256})
	})
}
