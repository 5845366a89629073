package durability

import (
	"errors"
	"fmt"
	"hash/maphash"
	"maps"
	"slices"
	"time"

	"github.com/txkv/txkv/txn"
)

// picture is all that a transaction can learn of some databases, by name.
type picture map[string]fact

type fact struct {
	text     string
	deadline time.Time // zero if there is none
}

var errProbed = errors.New("only a probe")

func takePicture(tx *txn.Tx, databases [2]int) (picture, error) {
	p := picture{}
	for _, database := range databases {
		if err := p.add(tx.In(database), fmt.Sprintf("database %d: ", database)); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p picture) add(tx *txn.Tx, prefix string) error {
	var entries []txn.Entry
	for e, err := range tx.Range(txn.Range{}) {
		if err != nil {
			return err
		}
		entries = append(entries, e)
	}
	for _, e := range entries {
		text, err := digest(tx, e)
		if err != nil {
			return err
		}
		deadline, _ := e.Deadline()
		p[prefix+e.Key()] = fact{text, deadline}
	}
	ledgers, err := tx.Ledgers()
	total, totalErr := tx.Total("acct:")
	if err := errors.Join(err, totalErr); err != nil {
		return err
	}
	p[prefix+"ledgers and total"] = fact{text: fmt.Sprint(ledgers, total)}

	// An id shows only in how a transfer is answered.
	for id := range transferIDs {
		err := tx.Try(func() error {
			balances, err := pay(tx, id)
			p[fmt.Sprint(prefix, "transfer ", id)] = fact{text: fmt.Sprint(balances, err)}
			return errProbed
		})
		if !errors.Is(err, errProbed) {
			return err
		}
	}
	return nil
}

var digestSeed = maphash.MakeSeed()

// digest sums up a value, with its members in the order that a client sees.
func digest(tx *txn.Tx, e txn.Entry) (text string, err error) {
	var h maphash.Hash
	h.SetSeed(digestSeed)
	parts := 0
	add := func(name, value string, score float64) bool {
		maphash.WriteComparable(&h, [2]string{name, value})
		maphash.WriteComparable(&h, score)
		parts++
		return true
	}
	addName := func(name string) bool { return add(name, "", 0) }
	switch e.Kind() {
	case txn.KindHash:
		var c txn.Hash
		c, err = tx.LookupHash(e.Key())
		c.All()(func(field, value string) bool { return add(field, value, 0) })
	case txn.KindList:
		var c txn.List
		c, err = tx.LookupList(e.Key())
		c.Ascend(0, c.Len())(addName)
	case txn.KindSet:
		var c txn.Set
		c, err = tx.LookupSet(e.Key())
		c.All()(addName)
	case txn.KindSortedSet:
		var c txn.SortedSet
		c, err = tx.LookupSortedSet(e.Key())
		c.Ascend(0, c.Len())(func(member string, score float64) bool { return add(member, "", score) })
	default:
		addName(e.Value())
	}
	return fmt.Sprintf("a %s of %d with digest %x", e.Kind(), parts, h.Sum64()), err
}

// matches compares p, just taken, with an older picture whose keys may since
// have expired.
func (p picture) matches(older picture) error {
	want := maps.Clone(older)
	maps.DeleteFunc(want, func(_ string, f fact) bool {
		return !f.deadline.IsZero() && time.Now().UnixMilli() > f.deadline.UnixMilli()
	})
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(want)), slices.Sorted(maps.Keys(p))) {
		if p[name].text != want[name].text || !p[name].deadline.Equal(want[name].deadline) {
			return fmt.Errorf("%s is %v, want %v", name, p[name], want[name])
		}
	}
	return nil
}
