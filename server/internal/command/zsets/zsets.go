// Package zsets has Redis's sorted-set commands.
//
// Each checks its arguments in the order that Redis does, since that decides
// which error a command with several mistakes gets.
package zsets

import (
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
)

const (
	reads  = command.ReadOnly
	writes = command.Write
	grows  = command.Write | command.DenyOOM
	blocks = command.Blocking
	fast   = command.Fast
)

// Commands declares the family.
var Commands = []command.Spec{
	{
		Name: "zadd", Arity: -4, Flags: grows | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key [NX | XX] [GT | LT] [CH] [INCR] (score member)...", Run: add,
		Summary: "Gives members their scores, and returns how many are new.",
	},
	{
		Name: "zincrby", Arity: 4, Flags: grows | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key increment member", Run: increment,
		Summary: "Adds an amount to a member's score, which is zero if absent.",
	},
	{
		Name: "zcard", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key", Run: size,
		Summary: "Returns how many members a sorted set has.",
	},
	{
		Name: "zscore", Arity: 3, Flags: reads | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key member", Run: getScore,
		Summary: "Returns a member's score, or nil if it is absent.",
	},
	{
		Name: "zmscore", Arity: -3, Flags: reads | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key member...", Run: getScores,
		Summary: "Returns the scores of several members.",
	},
	{
		Name: "zrank", Arity: 3, Flags: reads | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key member", Run: getRank(ascending),
		Summary: "Returns how many members come before one, or nil if it is absent.",
	},
	{
		Name: "zrevrank", Arity: 3, Flags: reads | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key member", Run: getRank(descending),
		Summary: "Returns how many members come after one, or nil if it is absent.",
	},
	{
		Name: "zcount", Arity: 4, Flags: reads | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key min max", Run: countRange(byScore),
		Summary: "Counts the members between two scores.",
	},
	{
		Name: "zlexcount", Arity: 4, Flags: reads | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key min max", Run: countRange(byLex),
		Summary: "Counts the members between two names, where all scores are equal.",
	},
	{
		Name: "zrange", Arity: -4, Flags: reads, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count] [WITHSCORES]", Run: query{}.list,
		Summary: "Returns the members between two ranks, scores or names.",
	},
	{
		Name: "zrangestore", Arity: -5, Flags: grows, Keys: command.TwoKeys,
		Group: "sorted-set", Syntax: "dst src min max [BYSCORE | BYLEX] [REV] [LIMIT offset count]", Run: storeRange,
		Summary: "Stores what ZRANGE would return, and returns its size.",
	},
	{
		Name: "zrevrange", Arity: -4, Flags: reads, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key start stop [WITHSCORES]", Run: listRange(byRank, descending),
		Summary: "Does what ZRANGE does with REV.",
	},
	{
		Name: "zrangebyscore", Arity: -4, Flags: reads, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key min max [WITHSCORES] [LIMIT offset count]", Run: listRange(byScore, ascending),
		Summary: "Does what ZRANGE does with BYSCORE.",
	},
	{
		Name: "zrevrangebyscore", Arity: -4, Flags: reads, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key max min [WITHSCORES] [LIMIT offset count]", Run: listRange(byScore, descending),
		Summary: "Does what ZRANGE does with BYSCORE REV.",
	},
	{
		Name: "zrangebylex", Arity: -4, Flags: reads, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key min max [LIMIT offset count]", Run: listRange(byLex, ascending),
		Summary: "Does what ZRANGE does with BYLEX.",
	},
	{
		Name: "zrevrangebylex", Arity: -4, Flags: reads, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key max min [LIMIT offset count]", Run: listRange(byLex, descending),
		Summary: "Does what ZRANGE does with BYLEX REV.",
	},
	{
		Name: "zrandmember", Arity: -2, Flags: reads, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key [count [WITHSCORES]]", Run: randomMembers,
		Summary: "Returns members picked at random, with repeats if the count is negative.",
	},
	{
		Name: "zscan", Arity: -3, Flags: reads, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key cursor [MATCH pattern] [COUNT count]", Run: scan,
		Summary: "Returns some members with their scores, and a cursor from which to get more.",
	},
	{
		Name: "zrem", Arity: -3, Flags: writes | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key member...", Run: remove,
		Summary: "Removes members, and returns how many were present.",
	},
	{
		Name: "zremrangebyrank", Arity: 4, Flags: writes, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key start stop", Run: removeRange(byRank),
		Summary: "Removes the members between two ranks, and returns how many.",
	},
	{
		Name: "zremrangebyscore", Arity: 4, Flags: writes, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key min max", Run: removeRange(byScore),
		Summary: "Removes the members between two scores, and returns how many.",
	},
	{
		Name: "zremrangebylex", Arity: 4, Flags: writes, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key min max", Run: removeRange(byLex),
		Summary: "Removes the members between two names, where all scores are equal.",
	},
	{
		Name: "zpopmin", Arity: -2, Flags: writes | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key [count]", Run: pop(ascending),
		Summary: "Takes the members with the lowest scores.",
	},
	{
		Name: "zpopmax", Arity: -2, Flags: writes | fast, Keys: command.OneKey,
		Group: "sorted-set", Syntax: "key [count]", Run: pop(descending),
		Summary: "Takes the members with the highest scores.",
	},
	{
		Name: "bzpopmin", Arity: -3, Flags: writes | blocks | fast, Keys: members.KeysThenTimeout,
		Group: "sorted-set", Syntax: "key... timeout", Run: blockingPop(ascending),
		Summary: "Takes the lowest member of the first sorted set that has one, and waits if none has.",
	},
	{
		Name: "bzpopmax", Arity: -3, Flags: writes | blocks | fast, Keys: members.KeysThenTimeout,
		Group: "sorted-set", Syntax: "key... timeout", Run: blockingPop(descending),
		Summary: "Takes the highest member of the first sorted set that has one, and waits if none has.",
	},
	{
		Name: "zmpop", Arity: -4, Flags: writes, Keys: members.CountedKeys,
		Group: "sorted-set", Syntax: "numkeys key... (MIN | MAX) [COUNT count]", Run: multiPop,
		Summary: "Takes members from one end of the first sorted set that has any.",
	},
	{
		Name: "bzmpop", Arity: -5, Flags: writes | blocks, Keys: members.TimeoutThenCountedKeys,
		Group: "sorted-set", Syntax: "timeout numkeys key... (MIN | MAX) [COUNT count]", Run: multiPop,
		Summary: "Does what ZMPOP does, and waits if no sorted set has any.",
	},
	{
		Name: "zunion", Arity: -3, Flags: reads, Keys: members.CountedKeys,
		Group: "sorted-set", Syntax: "numkeys key... [WEIGHTS weight...] [AGGREGATE (SUM | MIN | MAX)] [WITHSCORES]", Run: combine(union),
		Summary: "Returns the members that are in any of the keys, with their scores combined.",
	},
	{
		Name: "zunionstore", Arity: -4, Flags: grows, Keys: members.KeyThenCountedKeys,
		Group: "sorted-set", Syntax: "destination numkeys key... [WEIGHTS weight...] [AGGREGATE (SUM | MIN | MAX)]", Run: combineAndStore(union),
		Summary: "Stores what ZUNION would return, and returns its size.",
	},
	{
		Name: "zinter", Arity: -3, Flags: reads, Keys: members.CountedKeys,
		Group: "sorted-set", Syntax: "numkeys key... [WEIGHTS weight...] [AGGREGATE (SUM | MIN | MAX)] [WITHSCORES]", Run: combine(intersection),
		Summary: "Returns the members that are in all of the keys, with their scores combined.",
	},
	{
		Name: "zinterstore", Arity: -4, Flags: grows, Keys: members.KeyThenCountedKeys,
		Group: "sorted-set", Syntax: "destination numkeys key... [WEIGHTS weight...] [AGGREGATE (SUM | MIN | MAX)]", Run: combineAndStore(intersection),
		Summary: "Stores what ZINTER would return, and returns its size.",
	},
	{
		Name: "zintercard", Arity: -3, Flags: reads, Keys: members.CountedKeys,
		Group: "sorted-set", Syntax: "numkeys key... [LIMIT limit]", Run: countIntersection,
		Summary: "Counts what ZINTER would return, up to a limit.",
	},
	{
		Name: "zdiff", Arity: -3, Flags: reads, Keys: members.CountedKeys,
		Group: "sorted-set", Syntax: "numkeys key... [WITHSCORES]", Run: combine(difference),
		Summary: "Returns the members of the first key that are in none of the others.",
	},
	{
		Name: "zdiffstore", Arity: -4, Flags: grows, Keys: members.KeyThenCountedKeys,
		Group: "sorted-set", Syntax: "destination numkeys key...", Run: combineAndStore(difference),
		Summary: "Stores what ZDIFF would return, and returns its size.",
	},
}
