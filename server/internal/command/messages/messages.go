// Package messages has PUBLISH and PUBSUB. Subscribing changes the connection, and so
// belongs to the server.
package messages

import (
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/pubsub"
)

type family struct{ broker *pubsub.Broker }

// Commands declares the family.
func Commands(broker *pubsub.Broker) []command.Spec {
	f := family{broker}
	return []command.Spec{
		{
			Name: "publish", Arity: 3, Flags: command.Fast, Group: "pubsub", Syntax: "channel message", Run: publish,
			Summary: "Sends a message once its transaction has committed, and returns how many subscriptions match now.",
		},
		{Name: "pubsub", Arity: -2, Group: "pubsub", Summary: "Shows the subscriptions."},
		{
			Name: "pubsub|channels", Arity: -2, Group: "pubsub", Syntax: "[pattern]",
			Summary: "Returns the channels that have a subscriber, in order.",
			Class:   command.Plain, Run: f.listChannels,
		},
		{
			Name: "pubsub|numsub", Arity: -2, Group: "pubsub", Syntax: "[channel...]",
			Summary: "Returns how many subscribe to each channel, patterns aside.",
			Class:   command.Plain, Run: f.countSubscribers,
		},
		{
			Name: "pubsub|numpat", Arity: 2, Group: "pubsub",
			Summary: "Returns how many different patterns have a subscriber.",
			Class:   command.Plain, Run: f.countPatterns,
		},
	}
}

// publish is a data command, so that every kind of transaction, and every way of
// undoing one, treats its message as a write.
func publish(c *command.Call) error {
	publisher, channel, text := c.Publisher, strings.Clone(c.Args[1]), strings.Clone(c.Args[2])
	c.Out.Int(int64(publisher.Prepare(channel)))
	return backstage.Of(c.Tx).OnCommit(int64(len(channel)+len(text)), func(owed uint64) { publisher.Post(channel, text, owed) })
}

func (f family) listChannels(c *command.Call) error {
	args := c.Args
	if len(args) > 3 {
		return c.TooManyArguments()
	}
	channels := slices.DeleteFunc(f.broker.Names(pubsub.Channel), func(channel string) bool {
		return len(args) == 3 && !pubsub.Matches(args[2], channel)
	})
	c.Out.Array(len(channels))
	for _, channel := range channels {
		c.Out.BulkString(channel)
	}
	return nil
}

func (f family) countSubscribers(c *command.Call) error {
	channels := c.Args[2:]
	c.Out.Array(2 * len(channels))
	for _, channel := range channels {
		c.Out.IntField(channel, int64(f.broker.Subscribers(channel)))
	}
	return nil
}

func (f family) countPatterns(c *command.Call) error {
	c.Out.Int(int64(f.broker.Count(pubsub.Pattern)))
	return nil
}
