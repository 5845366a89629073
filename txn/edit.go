package txn

import "github.com/txkv/txkv/txn/internal/collection"

// EditHash stores what fn makes of the hash at key, as [Tx.LookupHash] and [Tx.Store]
// would. It is quicker, because changes write over what earlier ones in the transaction
// made. So fn must use only the result of its latest change, and keep no collection,
// though it may keep members. It must not use the transaction.
func (tx backstageTx) EditHash(key string, fn func(Hash) Hash) error {
	return tx.edit(key, KindHash, func(c collection.Collection) collection.Collection { return fn(Hash{c}).fields })
}

// SetFields sets fields of the hash at key, each of which is followed by its value, and returns how many are new.
func (tx backstageTx) SetFields(key string, pairs []string) (added int, err error) {
	err = tx.edit(key, KindHash, func(old collection.Collection) collection.Collection {
		before := old.Len()
		next := old.WithFields(pairs)
		added = next.Len() - before
		return next
	})
	return added, err
}

// EditList is [backstageTx.EditHash] for a list.
func (tx backstageTx) EditList(key string, fn func(List) List) error {
	return tx.edit(key, KindList, func(c collection.Collection) collection.Collection { return fn(List{c}).sequence })
}

// EditSet is [backstageTx.EditHash] for a set.
func (tx backstageTx) EditSet(key string, fn func(Set) Set) error {
	return tx.edit(key, KindSet, func(c collection.Collection) collection.Collection { return fn(Set{c}).members })
}

// EditSortedSet is [backstageTx.EditHash] for a sorted set.
func (tx backstageTx) EditSortedSet(key string, fn func(SortedSet) SortedSet) error {
	return tx.edit(key, KindSortedSet, func(c collection.Collection) collection.Collection { return fn(SortedSet{c}).scored })
}

// edit may leave the buffer's collection spoiled if it fails. Then so does the transaction,
// which goes on only from a mark, and going back to one drops or restores that collection.
func (tx *Tx) edit(key string, k Kind, fn func(collection.Collection) collection.Collection) error {
	return tx.change(key, func(t *transaction, s slot) error {
		if err := s.expect(k); err != nil {
			return err
		}
		b := &t.buffer
		// Any other step since the last edit may have handed out a collection, or copied one.
		if t.steps != b.editStep+1 {
			b.owner.Disown()
		}
		b.editStep = t.steps
		return t.store(&s, fn(s.value.Collection().OwnedBy(&b.owner)))
	})
}
