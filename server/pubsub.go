package server

import (
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/pubsub"
)

var pubsubCommands = []entry{
	{class: data, Spec: command.Spec{
		Name: "publish", Arity: 3, Flags: command.Fast, Group: "pubsub", Syntax: "channel message", Run: publish,
		Summary: "Sends a message once its transaction has committed, and returns how many subscriptions match now.",
	}},
	{class: outside, serve: subscribe(pubsub.Channel), Spec: command.Spec{
		Name: "subscribe", Arity: -2, Group: "pubsub", Syntax: "channel...",
		Summary: "Starts receiving the messages of channels.",
	}},
	{class: outside, serve: subscribe(pubsub.Pattern), Spec: command.Spec{
		Name: "psubscribe", Arity: -2, Group: "pubsub", Syntax: "pattern...",
		Summary: "Starts receiving the messages of every channel that matches a pattern.",
	}},
	{class: outside, serve: unsubscribe(pubsub.Channel), Spec: command.Spec{
		Name: "unsubscribe", Arity: -1, Group: "pubsub", Syntax: "[channel...]",
		Summary: "Ends the subscriptions to some channels, or to all.",
	}},
	{class: outside, serve: unsubscribe(pubsub.Pattern), Spec: command.Spec{
		Name: "punsubscribe", Arity: -1, Group: "pubsub", Syntax: "[pattern...]",
		Summary: "Ends the subscriptions to some patterns, or to all.",
	}},
	{Spec: command.Spec{Name: "pubsub", Arity: -2, Group: "pubsub", Summary: "Shows the subscriptions."}},
	{serve: (*conn).listChannels, Spec: command.Spec{
		Name: "pubsub|channels", Arity: -2, Group: "pubsub", Syntax: "[pattern]",
		Summary: "Returns the channels that have a subscriber, in order.",
	}},
	{serve: (*conn).countSubscribers, Spec: command.Spec{
		Name: "pubsub|numsub", Arity: -2, Group: "pubsub", Syntax: "[channel...]",
		Summary: "Returns how many subscribe to each channel, patterns aside.",
	}},
	{serve: (*conn).countPatterns, Spec: command.Spec{
		Name: "pubsub|numpat", Arity: 2, Group: "pubsub",
		Summary: "Returns how many different patterns have a subscriber.",
	}},
}

const errTooManySubscriptions = command.Error("TOOBIG a connection's subscriptions are limited to 64 MiB")

// publish is a data command, so that every kind of transaction, and every way of
// undoing one, treats its message as a write.
func publish(c *command.Call) error {
	publisher, channel, text := c.Publisher, strings.Clone(c.Args[1]), strings.Clone(c.Args[2])
	c.Out.Int(int64(publisher.Prepare(channel)))
	return backstage.Of(c.Tx).OnCommit(int64(len(channel)+len(text)), func(owed uint64) { publisher.Post(channel, text, owed) })
}

// refuseInMulti is for commands that do not have exactly one reply for EXEC to hold.
func (c *conn) refuseInMulti() error {
	return c.multi.spoil(command.Error("ERR Command not allowed inside a transaction"))
}

func subscribe(k pubsub.Kind) func(*conn) error {
	return func(c *conn) error {
		if c.multi.open {
			return c.refuseInMulti()
		}
		f, names := c.pauseFeed(), c.call.Args[1:]
		if !f.HasRoom(names) {
			return errTooManySubscriptions
		}
		for _, name := range names {
			f.Add(k, name)
			c.confirm(&name, f.Total())
		}
		return nil
	}
}

func unsubscribe(k pubsub.Kind) func(*conn) error {
	return func(c *conn) error {
		if c.multi.open {
			return c.refuseInMulti()
		}
		f, names := c.pauseFeed(), c.call.Args[1:]
		if len(names) == 0 {
			names = f.Names(k)
		}
		if len(names) == 0 {
			c.confirm(nil, f.Total())
		}
		for _, name := range names {
			f.Remove(k, name)
			c.replyWithMail()
			if c.confirm(&name, f.Total()); c.out.Full() {
				return command.ErrReplyTooBig
			}
		}
		return nil
	}
}

func (c *conn) confirm(name *string, subscriptions int) {
	c.out.Push(3)
	c.out.BulkString(c.call.Spec.Name)
	if name == nil {
		c.out.Null()
	} else {
		c.out.BulkString(*name)
	}
	c.out.Int(int64(subscriptions))
}

// unsubscribeQuietly ends every subscription, with no confirmation.
func (c *conn) unsubscribeQuietly() {
	if c.feed != nil {
		c.pauseFeed().RemoveAll()
		c.replyWithMail()
	}
}

// onlyListens reports whether the client could mistake a reply for a message.
func (c *conn) onlyListens() bool { return c.feed != nil && !c.resp3 && c.feed.Total() > 0 }

// checkListener refuses what a connection that only listens cannot run.
func checkListener(e *entry) error {
	switch e.Name {
	case "subscribe", "psubscribe", "unsubscribe", "punsubscribe", "ping", "quit", "reset":
		return nil
	}
	return command.Error("ERR Can't execute '" + e.Name +
		"': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context")
}

// pongAsMessage is PING for a connection that only listens.
func (c *conn) pongAsMessage() {
	c.out.Array(2)
	c.textField("pong", strings.Join(c.call.Args[1:], ""))
}

// tooManyArguments is Redis's error for a subcommand whose arity has no upper limit.
func tooManyArguments(call *command.Call) error {
	return command.Error("ERR unknown subcommand or wrong number of arguments for '" + call.Args[1] +
		"'. Try " + strings.ToUpper(call.Args[0]) + " HELP.")
}

func (c *conn) listChannels() error {
	args := c.call.Args
	if len(args) > 3 {
		return tooManyArguments(&c.call)
	}
	channels := slices.DeleteFunc(c.server.broker.Names(pubsub.Channel), func(channel string) bool {
		return len(args) == 3 && !pubsub.Matches(args[2], channel)
	})
	c.out.Array(len(channels))
	for _, channel := range channels {
		c.out.BulkString(channel)
	}
	return nil
}

func (c *conn) countSubscribers() error {
	channels := c.call.Args[2:]
	c.out.Array(2 * len(channels))
	for _, channel := range channels {
		c.intField(channel, int64(c.server.broker.Subscribers(channel)))
	}
	return nil
}

func (c *conn) countPatterns() error {
	c.out.Int(int64(c.server.broker.Count(pubsub.Pattern)))
	return nil
}
