package kernelutil

import (
	"strings"
	"testing"

	"github.com/meanfield/meanfield/kernelutil/internal/link"
	"github.com/meanfield/meanfield/mckean/sde"
)

// picturesOf explores a model in a drawing, and returns the text of each picture. If move is
// set, a slider moves as soon as the first is shown.
func picturesOf(t *testing.T, text string, move bool) (pictures []string) {
	model, err := sde.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	picture := ""
	b := board{send: func(m link.Message) {
		picture += m.Text
		if m.Kind == link.Finish {
			pictures, picture = append(pictures, picture), ""
			if move {
				thisCell.current().outdate()
			}
		}
	}}
	d := b.start(t.Context(), b.add("panel", func(*Controls) {
		Must(0, explore(Context(), model, model.Quantity(), thisCell.current()))
	}))
	<-d.done
	d.end(!move)
	return pictures
}

func TestExploringSharpensUntilASliderMoves(t *testing.T) {
	const text = "dX = V dt; dV = (E[X] - 2 X) dt + dW/10; X(0) = 1; V(0) = 0"
	pictures := picturesOf(t, text, false)
	first, last := pictures[0], pictures[len(pictures)-1]
	if !strings.Contains(first, "A sketch") || !strings.Contains(first, "Particles in the plane") || !strings.Contains(last, "Within 5e-4") {
		t.Errorf("the %d pictures run from\n%s\nto\n%s", len(pictures), first, last)
	}
	if pictures := picturesOf(t, text, true); len(pictures) != 1 {
		t.Errorf("after a move, there are %d pictures", len(pictures))
	}
}

func TestAStiffModelIsSketchedWithShorterSteps(t *testing.T) {
	model, err := sde.Parse("dX = -150 X dt + dW; X(0) = 1")
	e := &exploration{model: model, quantity: model.Quantity()}
	if err != nil || e.sketch(t.Context()) != nil || e.steps < 150 {
		t.Errorf("it took %d steps (%v)", e.steps, err)
	}
}

func TestAModelShowsAsMathematicsAndItsTextStaysText(t *testing.T) {
	model, err := sde.Parse("dX = (X < 1) dt # <script>$$\nX(0) = 1")
	if err != nil {
		t.Fatal(err)
	}
	markup := outputs(model)[0].HTML
	if strings.Count(markup, "$$") != 2 || strings.Contains(markup, "script") || !strings.Contains(markup, `X &amp;= \mathbf{1}\{X \lt 1\}`) || !strings.Contains(markup, "A step costs") {
		t.Error(markup)
	}
}
