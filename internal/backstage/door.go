// Package backstage lets txkv's own packages call methods that the public
// packages do not promise to anyone else.
//
// A public type embeds a [Door] under an unexported alias. Behind it is a value
// of an unexported type, which has those methods:
//
//	backstage.Of(db).HotKeys()
//
// No other module can import this package, and so none can open the door.
package backstage

// Door leads to a T. It has no exported field or method for its owner to inherit.
type Door[T any] struct{ behind T }

// DoorTo returns a door that [Of] opens on behind.
func DoorTo[T any](behind T) Door[T] { return Door[T]{behind} }

func (d Door[T]) open() T { return d.behind }

// Of returns what is behind the door that owner embeds.
func Of[T any](owner interface{ open() T }) T { return owner.open() }
