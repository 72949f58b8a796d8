package slurm

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// An obstacle is a reason to wait that is more than a busy cluster.
type obstacle struct {
	reasons *regexp.Regexp
	// lasting is set if the job, as it is, can never start in the partition.
	lasting bool
	advice  string
}

func reasons(pattern string) *regexp.Regexp { return regexp.MustCompile(`^(` + pattern + `)$`) }

// obstacles is searched in order.
var obstacles = []obstacle{
	{reasons(`PartitionTimeLimit`), true, "lower Cluster.TimeLimit, or choose another partition"},
	{reasons(`PartitionConfig|BadConstraints|MaxMemPerLimit`), true,
		"no node of the partition can give what a task asks for; lower Cluster.Cores, ask for less in Cluster.Options, or choose another partition"},
	{reasons(`(QOS|Assoc)MaxWallDuration\w*`), true, "lower Cluster.TimeLimit to what your QOS and account allow"},
	{reasons(`(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?`), true,
		"a task asks for more than your QOS or account allows; lower Cluster.Cores or Cluster.TimeLimit, or ask for less in Cluster.Options"},
	{reasons(`QOSMin\w+`), true, "a task asks for less than the QOS demands; raise Cluster.Cores, or choose another partition or QOS"},
	{reasons(`AccountNotAllowed|QOSNotAllowed`), true, "the partition is closed to your account or QOS; choose another"},
	{reasons(`DependencyNeverSatisfied`), true, "take the dependency out of Cluster.Options"},

	{reasons(`(QOS|Assoc)Grp\w+|QOSUsageThreshold`), false, "a limit that your group shares is reached, and lasts if its allowance is spent"},
	{reasons(`(QOS|Assoc)\w+|Max\w+PerAccount`), false, "a limit on all your jobs together is reached, and lasts if one task alone exceeds it"},
	{reasons(`Invalid(Account|QOS)`), false, "check Cluster.Account, and any --qos in Cluster.Options"},
	{reasons(`Partition(Down|Inactive|NodeLimit)|ReqNodeNotAvail.*|Nodes required.*`), false, "the partition or its nodes are down or reserved; see sinfo"},
	{reasons(`JobHeld\w+|.*requeued held`), false, "the job is held until someone runs scontrol release"},
}

func findObstacle(reason string) (obstacle, bool) {
	for _, o := range obstacles {
		if o.reasons.MatchString(reason) {
			return o, true
		}
	}
	return obstacle{}, false
}

// checkWaiting returns an error if the array can never start, and otherwise a remark
// on whatever holds it up, to follow a sentence.
func (a *attempt) checkWaiting(ctx context.Context, id string, q queue) (remark string, err error) {
	for place := range a.tasks {
		s := q[place]
		o, found := findObstacle(s.reason)
		if s.name != "PENDING" || !found {
			continue
		}
		if !o.lasting {
			return fmt.Sprintf(". %s: %s", s.reason, o.advice), nil
		}
		if s != a.examined {
			a.examined = s
			if reason := a.confirm(ctx, s); reason != "" {
				o, _ = findObstacle(reason)
				return "", fmt.Errorf("slurm: job %s would wait for ever in %s (%s): %s", id, s.partitions, reason, o.advice)
			}
		}
		return fmt.Sprintf(". %s may not hold in all of %s. If the wait lasts: %s", s.reason, s.partitions, o.advice), nil
	}
	return "", nil
}

// confirm returns the reason why a task can start in none of its partitions, or "" if that is
// in doubt. Slurm reports only on the last partition that it tried. And until its scheduler
// has seen a job, it says PartitionConfig for any of a partition's limits, passing or not.
func (a *attempt) confirm(ctx context.Context, s state) string {
	const config, timeLimit = "PartitionConfig", "PartitionTimeLimit"
	switch {
	case s.reason == config && a.noNodeFits(ctx):
		return config
	case s.reason == "DependencyNeverSatisfied", s.reason != config && !strings.Contains(s.partitions, ","):
		return s.reason
	case (s.reason == config || s.reason == timeLimit) && a.tooLongForAll(ctx, s):
		return timeLimit
	}
	return ""
}

func (a *attempt) noNodeFits(ctx context.Context) bool {
	_, err := a.command(ctx, nil, "sbatch", append([]string{"--test-only"}, a.sbatchArguments()...)...)
	return err != nil && strings.Contains(err.Error(), "node configuration is not available")
}

func (c client) tooLongForAll(ctx context.Context, s state) bool {
	asked, known := parseSeconds(s.timeLimit)
	if !known {
		return false
	}
	out, err := c.command(ctx, nil, "sinfo", "--noheader", "--partition="+s.partitions, "--format=%R|%l")
	tooShort := map[string]bool{}
	for line := range strings.Lines(out) {
		partition, text, _ := strings.Cut(strings.TrimSpace(line), "|")
		limit, finite := parseSeconds(text)
		tooShort[partition] = finite && limit < asked
	}
	return err == nil && !slices.ContainsFunc(strings.Split(s.partitions, ","), func(p string) bool { return !tooShort[p] })
}

var clockTime = regexp.MustCompile(`^(?:(?:(\d+)-)?(\d+):)?(\d+):(\d+)$`)

// parseSeconds reads [[days-]hours:]minutes:seconds.
func parseSeconds(text string) (seconds int, ok bool) {
	match := clockTime.FindStringSubmatch(text)
	if match == nil {
		return 0, false
	}
	for i, unit := range []int{24 * 3600, 3600, 60, 1} {
		count, _ := strconv.Atoi(match[i+1]) // 0 for a part that is left out
		seconds += count * unit
	}
	return seconds, true
}
