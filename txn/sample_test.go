package txn_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/txkv/txkv/txn"
)

// The sample is a store with every kind of row. The fixtures in testdata hold it,
// so it can only grow, and only with a new format.

var (
	sampleOptions  = txn.Options{TransferIDLifetime: 250 * 365 * 24 * time.Hour}
	sampleDeadline = time.Date(2500, 1, 1, 0, 0, 0, 7e6, time.UTC)
)

const format1Contents = `0 "" string "no name"
0 "acct:a" string "65"
0 "acct:b" string "-15"
0 "binary\x00\xff" string "\r\n\x00\xfe"
0 "empty" string ""
0 "hash" hash map["":"" "f":"new" "g":"\x00"]
0 "int" string "-9223372036854775808"
0 "lease" string "42" until 2500-01-01T00:00:00.007Z
0 "list" list ["a" "between" "b" "a"] until 2500-01-01T00:00:00.007Z
0 "padded" string "007"
0 "zset" zset "low"=-Inf "half"=0.5 "high"=+Inf
0 ledger "acct:" floor -50 total 50
15 "late" string "text" until 2500-01-01T00:00:00.007Z
15 "moved" set ["x" "y"]
15 "new" list ["only"]
15 ledger "none:" floor 0 total 0
`

// Format 2 packs the collections above, so it adds some that are in trees.
var sampleContents = strings.Replace(format1Contents, `15 "late"`, strings.ReplaceAll(`7 "grown" set ["x" "LONG"]
7 "hash" hash map["LONG":"1" "f":"new"]
7 "list" list ["LONG" "between" "a"] until 2500-01-01T00:00:00.007Z
7 "moved" zset "LONG"=-1 "half"=0.5
7 "shrunk" set ["x"]
15 "late"`, "LONG", unpackable), 1)

// unpackable is too long to be a member of a packed collection.
var unpackable = strings.Repeat("L", 256)

func storeAt(key string, c txn.Collection) body {
	return func(tx *txn.Tx) error { return tx.Store(key, c) }
}

func expireFarOff(key string) body {
	return func(tx *txn.Tx) error { return errOf(tx.Expire(key, sampleDeadline)) }
}

func inDatabase(database int, bodies ...body) body {
	return func(tx *txn.Tx) error { return steps(bodies...)(tx.In(database)) }
}

func fillSample(s store) {
	s.do(
		set("", "no name", "binary\x00\xff", "\r\n\x00\xfe", "empty", "", "int", "-9223372036854775808", "padded", "007"),
		set("lease", "42", "doomed", "1", "acct:a", "100", "acct:b", "-50"), expireFarOff("lease"), createLedger("acct:", -50),
		transfer("acct:a", "acct:b", 30, txn.TransferOptions{ID: "first"}),
		storeAt("hash", txn.Hash{}.With("f", "old").With("g", "\x00").With("", "").With("doomed", "1")),
		storeAt("list", txn.List{}.Insert(0, "a").Insert(1, "b").Insert(2, "a")), expireFarOff("list"),
		storeAt("set", txn.Set{}.With("x").With("y")), storeAt("doomed set", txn.Set{}.With("z")),
		storeAt("zset", txn.SortedSet{}.With("high", math.Inf(1)).With("half", 0.5).With("low", math.Inf(-1))),
	)
	s.do(inDatabase(7,
		storeAt("hash", txn.Hash{}.With(unpackable, "1").With("f", "old").With("doomed", "1")),
		storeAt("list", txn.List{}.Insert(0, unpackable).Insert(1, "a")), expireFarOff("list"),
		storeAt("zset", txn.SortedSet{}.With("half", 0.5).With(unpackable, -1)),
		storeAt("grown", txn.Set{}.With("x")), storeAt("shrunk", txn.Set{}.With("x").With(unpackable)),
	))
	must(s.tb, errOf(s.Counter("early").Add(s.tb.Context(), 7)))
}

// changeSample makes every kind of change that a log can hold.
func changeSample(s store) {
	s.do(remove("doomed"), remove("doomed set"), transfer("acct:a", "acct:b", 5, txn.TransferOptions{ID: "second"}))
	s.do(func(tx *txn.Tx) error {
		hash, err := tx.LookupHash("hash")
		must(s.tb, err)
		list, err := tx.LookupList("list")
		must(s.tb, err)
		must(s.tb, errOf(tx.Move("set", 15, "moved")))
		return steps(storeAt("hash", hash.With("f", "new").Without("doomed")), storeAt("list", list.Insert(1, "between")))(tx)
	})
	s.do(inDatabase(7, func(tx *txn.Tx) error {
		hash, err := tx.LookupHash("hash")
		must(s.tb, err)
		list, err := tx.LookupList("list")
		must(s.tb, err)
		must(s.tb, errOf(tx.Move("zset", 7, "moved")))
		return steps(storeAt("hash", hash.With("f", "new").Without("doomed")), storeAt("list", list.Insert(1, "between")),
			storeAt("grown", txn.Set{}.With("x").With(unpackable)), storeAt("shrunk", txn.Set{}.With("x")))(tx)
	}))
	s.do(inDatabase(15, set("late", "text"), expireFarOff("late"), createLedger("none:", 0), storeAt("new", txn.List{}.Insert(0, "only"))))
	session := s.NewSession()
	defer session.Close()
	session.Select(15)
	must(s.tb, errOf(session.Counter("late").Add(s.tb.Context(), -3)))
	must(s.tb, session.Sync())
}

// checkSample also writes to the store, to see that it can go on from there.
func checkSample(s store, contents string) {
	s.tb.Helper()
	for id, first := range map[string]struct {
		amount int64
		left   txn.Balances
	}{"first": {30, txn.Balances{From: 70, To: -20}}, "second": {5, txn.Balances{From: 65, To: -15}}} {
		s.do(func(tx *txn.Tx) error {
			left, err := tx.TransferWith("acct:a", "acct:b", first.amount, txn.TransferOptions{ID: id})
			equal(s.tb, "a repeat of transfer "+id, left, first.left)
			return err
		})
	}
	session := s.NewSession()
	defer session.Close()
	for database, want := range map[int][2]int64{0: {7, 0}, 15: {0, -3}} {
		session.Select(database)
		for i, name := range []string{"early", "late"} {
			n, err := session.Counter(name).Get()
			must(s.tb, err)
			equal(s.tb, "counter "+name, n, want[i])
		}
	}
	equal(s.tb, "contents", listContents(s), contents)
	s.do(inDatabase(15, storeAt("set", txn.Set{}.With("fresh"))))
	equal(s.tb, "contents", listContents(s), strings.Replace(contents, "15 ledger", "15 \"set\" set [\"fresh\"]\n15 ledger", 1))
}

// listContents gives a line to each key and ledger.
func listContents(s store) string {
	var b strings.Builder
	snapshot := s.snapshot()
	for database := range txn.Databases {
		tx := snapshot.In(database)
		for e, err := range tx.Range(txn.Range{}) {
			must(s.tb, err)
			text, err := formatValue(tx, e)
			must(s.tb, err)
			if deadline, expires := e.Deadline(); expires {
				text += " until " + deadline.UTC().Format(time.RFC3339Nano)
			}
			fmt.Fprintf(&b, "%d %q %v %s\n", database, e.Key(), e.Kind(), text)
		}
		ledgers, err := tx.Ledgers()
		must(s.tb, err)
		for _, l := range ledgers {
			fmt.Fprintf(&b, "%d ledger %q floor %d total %d\n", database, l.Prefix, l.Floor, totalIn(s.tb, tx, l.Prefix))
		}
	}
	must(s.tb, snapshot.Commit())
	return b.String()
}

func formatValue(tx *txn.Tx, e txn.Entry) (string, error) {
	switch e.Kind() {
	case txn.KindHash:
		hash, err := tx.LookupHash(e.Key())
		return fmt.Sprintf("%q", maps.Collect(hash.All())), err
	case txn.KindList:
		list, err := tx.LookupList(e.Key())
		return fmt.Sprintf("%q", slices.Collect(list.Ascend(0, list.Len()))), err
	case txn.KindSet:
		set, err := tx.LookupSet(e.Key())
		return fmt.Sprintf("%q", slices.Collect(set.All())), err
	case txn.KindSortedSet:
		sorted, err := tx.LookupSortedSet(e.Key())
		var members []string
		for member, score := range sorted.Ascend(0, sorted.Len()) {
			members = append(members, fmt.Sprintf("%q=%v", member, score))
		}
		return strings.Join(members, " "), err
	}
	return fmt.Sprintf("%q", e.Value()), nil
}

// afterKill is what a killed process leaves: all that it wrote, synced or not.
func afterKill(mem *vfs.MemFS) *vfs.MemFS {
	return mem.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 100, RNG: rand.New(rand.NewPCG(0, 0))})
}
