package txn_test

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func push(key string, elements ...string) body {
	return func(tx *txn.Tx) error {
		l, err := tx.LookupList(key)
		if err != nil {
			return err
		}
		for _, e := range elements {
			l = l.Insert(l.Len(), e)
		}
		return tx.Store(key, l)
	}
}

func keep(key string, c txn.Collection) body {
	return func(tx *txn.Tx) error { return tx.Store(key, c) }
}

// contentsOf lists a key's kind and then its members, in the order of the kind.
func contentsOf(tb testing.TB, tx *txn.Tx, e txn.Entry) []string {
	tb.Helper()
	lines := []string{e.Kind().String()}
	switch e.Kind() {
	case txn.KindHash:
		h, err := tx.LookupHash(e.Key())
		must(tb, err)
		for field, value := range h.All() {
			lines = append(lines, field+"="+value)
		}
	case txn.KindList:
		l, err := tx.LookupList(e.Key())
		must(tb, err)
		lines = slices.AppendSeq(lines, l.Ascend(0, l.Len()))
	case txn.KindSet:
		s, err := tx.LookupSet(e.Key())
		must(tb, err)
		lines = slices.AppendSeq(lines, s.All())
	case txn.KindSortedSet:
		z, err := tx.LookupSortedSet(e.Key())
		must(tb, err)
		for member, score := range z.Ascend(0, z.Len()) {
			lines = append(lines, fmt.Sprint(score, member))
		}
	default:
		lines = append(lines, e.Value())
	}
	return lines
}

// dump describes two databases as a transaction sees them.
func dump(tb testing.TB, tx *txn.Tx) string {
	tb.Helper()
	var text strings.Builder
	for database := range 2 {
		for e, err := range tx.In(database).Range(txn.Range{}) {
			must(tb, err)
			deadline, _ := e.Deadline()
			fmt.Fprintln(&text, database, e.Key(), deadline.Unix(), backstage.Of(tx).Footprint(e), contentsOf(tb, tx.In(database), e))
		}
	}
	return text.String()
}

func (s store) dump() string {
	s.tb.Helper()
	tx := s.snapshot()
	defer func() { must(s.tb, tx.Commit()) }()
	return dump(s.tb, tx)
}

func TestListsMatchSlices(t *testing.T) {
	r := rand.New(rand.NewPCG(seedOf(t), 0))
	var l txn.List
	var want []string
	at := 0
	for step := range 3000 {
		element := strconv.Itoa(step)
		// Staying at one place for long uses up the serials there.
		if at = min(at, len(want)); r.IntN(60) == 0 {
			at = r.IntN(len(want) + 1)
		}
		switch op := r.IntN(100); {
		case op < 1:
			end := min(at+r.IntN(50), len(want))
			l, want = l.Delete(at, end), slices.Delete(want, at, end)
		case op < 10 && at < len(want):
			l, want[at] = l.With(at, element), element
		default:
			l, want = l.Insert(at, element), slices.Insert(want, at, element)
			at += r.IntN(2)
		}
		if step%20 == 0 && !slices.Equal(slices.Collect(l.Ascend(0, math.MaxInt)), want) {
			t.Fatalf("step %d: the list differs", step)
		}
	}
	d := newDisk()
	d.open(t, txn.Options{}).do(keep("l", l))
	loaded, err := d.afterPowerLoss().open(t, txn.Options{}).snapshot().LookupList("l")
	if must(t, err); !slices.Equal(slices.Collect(loaded.Ascend(0, loaded.Len())), want) {
		t.Fatal("the list differs after a restart")
	}
}

func TestNamedCollectionsMatchMaps(t *testing.T) {
	r := rand.New(rand.NewPCG(seedOf(t), 0))
	var h txn.Hash
	var s txn.Set
	var z txn.SortedSet
	scores := []float64{math.Inf(-1), -2.5, -1, math.Copysign(0, -1), 0, 1e-300, 1, 7, math.Inf(1)}
	want := map[string]float64{}
	for range 3000 {
		name, score := strconv.Itoa(r.IntN(400)), scores[r.IntN(len(scores))]
		if r.IntN(3) == 0 {
			h, s, z = h.Without(name), s.Without(name), z.Without(name)
			delete(want, name)
		} else {
			h, s, z = h.With(name, fmt.Sprint(score)), s.With(name), z.With(name, score)
			want[name] = score
		}
		name = strconv.Itoa(r.IntN(400))
		score, present := want[name]
		_, inHash := h.Get(name)
		got, inSorted := z.Score(name)
		if inHash != present || s.Has(name) != present || inSorted != present || got != score {
			t.Fatalf("%s: in the hash %v, set %v, sorted set %v at %v; want %v at %v", name, inHash, s.Has(name), inSorted, got, present, score)
		}
	}
	names := slices.SortedFunc(maps.Keys(want), func(a, b string) int { return cmp.Or(cmp.Compare(want[a], want[b]), cmp.Compare(a, b)) })
	equal(t, "sizes", [3]int{h.Len(), s.Len(), z.Len()}, [3]int{len(want), len(want), len(want)})
	for rank, name := range names {
		at, _ := z.At(rank)
		got, _ := z.Rank(name)
		if at != name || got != rank {
			t.Fatalf("rank %d is %s, and %s has rank %d", rank, at, name, got)
		}
	}
	equal(t, "the first positive score", z.Search(func(_ string, score float64) bool { return score > 0 }),
		slices.IndexFunc(names, func(name string) bool { return want[name] > 0 }))
}

func TestAScanSeesEveryMemberThatStays(t *testing.T) {
	var s txn.Set
	for i := range 1000 {
		s = s.With("stays" + strconv.Itoa(i)).With("goes" + strconv.Itoa(i))
	}
	seen, steps := map[string]bool{}, 0
	for cursor := uint64(0); steps == 0 || cursor != 0; steps++ {
		members, next := s.Scan(cursor, 7)
		for m := range members {
			if strings.HasPrefix(m, "stays") {
				seen[m] = true
			}
		}
		cursor, s = next, s.Without("goes"+strconv.Itoa(steps)).With("comes"+strconv.Itoa(steps))
	}
	if len(seen) != 1000 || steps < 200 {
		t.Fatalf("saw %d members in %d steps", len(seen), steps)
	}
}

// churn makes one random change to a few keys in two databases.
func churn(r *rand.Rand, tx *txn.Tx) error {
	tx = tx.In(r.IntN(2))
	key, other, name := "k"+strconv.Itoa(r.IntN(6)), "k"+strconv.Itoa(r.IntN(6)), strconv.Itoa(r.IntN(12))
	e, err := tx.Lookup(key)
	if err != nil {
		return err
	}
	switch op := r.IntN(40); op {
	case 0:
		return remove(key)(tx)
	case 1:
		return set(key, name)(tx)
	case 2:
		return expire(key, time.Duration(1+r.IntN(9))*time.Hour)(tx)
	case 3, 4:
		return errOf(tx.Move(key, r.IntN(2), other))
	case 5:
		return backstage.Of(tx).Put(other, e)
	case 6:
		return backstage.Of(tx).Swap(r.IntN(2))
	case 8:
		return set(key, strings.Repeat(name, 17_000))(tx)
	case 9, 10:
		if e.Kind() > txn.KindString {
			return nil
		}
		return backstage.Of(tx).Overwrite(key, r.IntN(20_000), strings.Repeat(name, 1+r.IntN(3000)))
	case 7:
		// These give serials that the key's last collection gave to other members.
		z := []string{"z", unpackable}[r.IntN(2)]
		return tx.Store(key, []txn.Collection{txn.Hash{}.With(name, "x").With(z, ""), txn.Set{}.With(z).With(name),
			txn.List{}.Insert(0, name).Insert(1, z), txn.SortedSet{}.With(z, 1).With(name, 0)}[r.IntN(4)])
	}
	if r.IntN(6) == 0 {
		name = unpackable
	}
	kind := e.Kind()
	if kind == txn.KindNone {
		kind = txn.KindHash + txn.Kind(r.IntN(4))
	}
	return changeMember(r, tx, kind, key, name)
}

func changeMember(r *rand.Rand, tx *txn.Tx, kind txn.Kind, key, name string) (err error) {
	var with, without txn.Collection
	switch kind {
	case txn.KindHash:
		var h txn.Hash
		h, err = tx.LookupHash(key)
		with, without = h.With(name, strings.Repeat("v", r.IntN(200))), h.Without(name)
	case txn.KindSet:
		var s txn.Set
		s, err = tx.LookupSet(key)
		with, without = s.With(name), s.Without(name)
	case txn.KindSortedSet:
		var z txn.SortedSet
		z, err = tx.LookupSortedSet(key)
		with, without = z.With(name, r.NormFloat64()), z.Without(name)
	case txn.KindList:
		var l txn.List
		l, err = tx.LookupList(key)
		i := r.IntN(l.Len() + 1)
		with, without = l.Insert(i, name), l.Delete(i, i+2)
	default:
		return remove(key)(tx)
	}
	if err != nil {
		return err
	}
	if r.IntN(4) == 0 {
		return tx.Store(key, without)
	}
	return tx.Store(key, with)
}

func TestCollectionsSurviveRollbacksCheckpointsAndCrashes(t *testing.T) {
	r := rand.New(rand.NewPCG(seedOf(t), 0))
	opts := txn.Options{CheckpointBytes: 1500}
	d, want, checkpoints := newDisk(), "", uint64(0)
	for life := range 30 {
		db := d.open(t, opts)
		equal(t, fmt.Sprintf("life %d", life), db.dump(), want)
		early, wantEarly := db.snapshot(), want
		for range r.IntN(60) {
			tx := db.begin()
			for range 1 + r.IntN(4) {
				must(t, churn(r, tx))
			}
			want = dump(t, tx)
			must(t, tx.Savepoint("s"))
			must(t, cmp.Or(churn(r, tx), churn(r, tx), tx.RollbackTo("s"), tx.Commit()))
		}
		equal(t, "committed", db.dump(), want)
		equal(t, "the early snapshot", dump(t, early), wantEarly)
		checkpoints += db.Stats().Log.Checkpoints
		if life%4 == 3 {
			must(t, db.Close())
		}
		d = d.afterPowerLoss()
		must(t, db.Close())
	}
	if checkpoints < 10 {
		t.Fatalf("only %d checkpoints were taken", checkpoints)
	}
}

func TestAChangeCostsItsOwnSize(t *testing.T) {
	cost := func(members int) (logged uint64, allocations float64) {
		var h txn.Hash
		var l txn.List
		var z txn.SortedSet
		for i := range members {
			name := strconv.Itoa(i)
			h, l, z = h.With(name, "v"), l.Insert(i, name), z.With(name, float64(i))
		}
		db := newDisk().open(t, txn.Options{})
		db.do(keep("h", h), keep("l", l), keep("z", z))
		before, round := db.Stats().Log.LoggedBytes, 0.0
		allocations = testing.AllocsPerRun(20, func() {
			round++
			h, l, z = h.With("1", "w"), l.Delete(0, 1).Insert(members-1, "e"), z.With("1", round)
			db.do(keep("h", h), keep("l", l), keep("z", z))
			db.do(func(tx *txn.Tx) error { return errOf(tx.Move("h", 0, "moved")) })
			db.do(func(tx *txn.Tx) error { return errOf(tx.Move("moved", 0, "h")) })
		})
		return db.Stats().Log.LoggedBytes - before, allocations
	}
	smallLog, smallAllocations := cost(200) // too many to be packed
	largeLog, largeAllocations := cost(10_000)
	equal(t, "log bytes", largeLog, smallLog)
	if largeAllocations > 3*smallAllocations {
		t.Fatalf("%v allocations in a large collection, and %v in a small one", largeAllocations, smallAllocations)
	}
}

func TestInsertingAtOnePlaceRenumbersFew(t *testing.T) {
	db := newDisk().open(t, txn.Options{})
	c := db.client()
	c.do(push("l", "first", "last"))
	const insertions = 3000
	for range insertions {
		c.do(func(tx *txn.Tx) error {
			l, err := tx.LookupList("l")
			return cmp.Or(err, tx.Store("l", l.Insert(1, "e")))
		})
	}
	must(t, c.Sync())
	if each := db.Stats().Log.LoggedBytes / insertions; each > 600 {
		t.Fatalf("an insertion logs %d bytes on average", each)
	}
}

func TestAKeyOfAnotherKindIsRefused(t *testing.T) {
	db := inMemory(t, txn.Options{})
	db.do(push("l", "a"), set("s", "1"), createLedger("acct:", 0))
	for _, op := range []body{
		func(tx *txn.Tx) error { return errOf(tx.Get("l")) },
		func(tx *txn.Tx) error { return errOf(tx.Add("l", 1)) },
		func(tx *txn.Tx) error { return errOf(tx.LookupHash("l")) },
		func(tx *txn.Tx) error { return errOf(tx.AwaitMembers(txn.KindSet, 0, "l")) },
		transfer("s", "l", 1, txn.TransferOptions{}),
	} {
		wantError(t, db.try(op), txn.ErrWrongType, `"l" holds a list`)
	}
	wantError(t, db.try(push("s", "a")), txn.ErrWrongType, `"s" holds a string`)
	wantError(t, db.try(push("acct:a", "1")), txn.ErrConstraint)
	wantError(t, db.try(func(tx *txn.Tx) error { return errOf(tx.Total("")) }), txn.ErrNotInteger, `"l"`)
}

func TestMembersCountTowardsMaxMemory(t *testing.T) {
	db := inMemory(t, txn.Options{MaxMemory: 10_000})
	element := strings.Repeat("x", 4000)
	db.do(push("l", element, element))
	wantError(t, db.try(push("l", element)), txn.ErrOutOfMemory)
	db.do(keep("l", txn.List{}))
	equal(t, "bytes left", db.Stats().DataBytes, 0)
}

func TestDeletingMuchBringsACheckpoint(t *testing.T) {
	bubble(t, "", func(t *testing.T) {
		d := newDisk()
		first := d.open(t, txn.Options{})
		for range 10 {
			first.do(push("l", strings.Repeat("x", 512<<10)))
		}
		must(t, first.Close())
		db := d.open(t, txn.Options{})
		db.do(push("small", "a"), remove("small"))
		pass(time.Second)
		equal(t, "checkpoints after a small change", db.Stats().Log.Checkpoints, 0)
		db.do(remove("l"))
		pass(time.Second)
		equal(t, "checkpoints after a large one", db.Stats().Log.Checkpoints, 1)
	})
}

func TestSwapCarriesLedgersAndIDs(t *testing.T) {
	db := inMemory(t, txn.Options{})
	pay := transfer("a:1", "a:2", 3, txn.TransferOptions{ID: "x"})
	inOther := func(b body) body { return func(tx *txn.Tx) error { return b(tx.In(1)) } }
	db.do(set("a:1", "10", "a:2", "5"), createLedger("a:", 0), pay, inOther(set("a:1", "text", "a:3", "-4")))
	db.do(func(tx *txn.Tx) error { return backstage.Of(tx).Swap(1) }, inOther(pay))
	db.holds("a:1", "text", "a:2", absent)
	db.do(set("a:2", "free"))
	wantError(t, db.try(inOther(set("a:2", "-1"))), txn.ErrConstraint)
	other := db.snapshot().In(1)
	equal(t, "the total", totalIn(t, other, "a:"), 15)
	equal(t, "the payer", valueIn(t, other, "a:1"), "7")
}

func pop(got *string, timeout time.Duration, keys ...string) body {
	return func(tx *txn.Tx) error {
		i, err := tx.AwaitMembers(txn.KindList, timeout, keys...)
		if i < 0 {
			return err
		}
		l, err := tx.LookupList(keys[i])
		*got = l.At(0)
		return cmp.Or(err, tx.Store(keys[i], l.Delete(0, 1)))
	}
}

func TestAwaitMembers(t *testing.T) {
	bubble(t, "serves the oldest first", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		var got [4]string
		calls := []call{
			db.start(pop(&got[0], txn.Forever, "a", "b")).blocked(),
			db.start(pop(&got[1], txn.Forever, "b")).blocked(),
			db.start(pop(&got[2], txn.Forever, "b", "b")).blocked(),
		}
		last := db.start(pop(&got[3], time.Second, "b"))
		db.do(push("a", "1"), push("b", "2", "3"))
		for _, c := range calls {
			must(t, c.result())
		}
		last.blocked()
		pass(time.Second)
		must(t, last.result())
		equal(t, "popped", got, [4]string{"1", "2", "3", ""})
		db.idle()
	})
	bubble(t, "sleeps through another kind", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		var got string
		c := db.start(pop(&got, txn.Forever, "a", "b"))
		db.do(keep("a", txn.Set{}.With("m")))
		c.blocked()
		equal(t, "wake-ups", db.Stats().Wakeups, 0)
		db.do(push("b", "1"))
		must(t, c.result())
		equal(t, "popped", got, "1")
	})
	bubble(t, "can be unblocked", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		s := db.client()
		for _, cause := range []error{nil, errRefused} {
			equal(t, "unblocked while awake", backstage.Of(s).Unblock(cause), false)
			c := start(t, func() error { return s.Run(t.Context(), txn.TxOptions{}, pop(new(string), txn.Forever, "a")) }).blocked()
			equal(t, "unblocked while asleep", backstage.Of(s).Unblock(cause), true)
			equal(t, "the outcome", c.result(), cause)
		}
	})
}
