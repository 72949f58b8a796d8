package chart

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"strings"

	"gonum.org/v1/plot/vg"
)

// maxLiveBytes bounds the data in a page. Past it, the picture must do.
const maxLiveBytes = 2 << 20

//go:embed page.js
var script string

// HTML returns the picture, given as HTML, and a script that replaces it with ECharts if it can.
func (s *Sheet) HTML(picture string) (string, error) {
	type panel struct {
		Option map[string]any   `json:"option"`
		Frames []map[string]any `json:"frames"`
		Square bool             `json:"square"`
		Notes  string           `json:"notes"`
	}
	var panels []panel
	for _, c := range s.Charts {
		panels = append(panels, panel{c.options(), c.liveFrames(), c.Equal, strings.Join(c.Notes, " ")})
	}
	// Marshal escapes <, so no label can end the script.
	spec, err := json.Marshal(map[string]any{
		"panels": panels, "columns": s.columns,
		"width": int(s.Width.Dots(96)), "height": int((s.Height / vg.Length(s.rows())).Dots(96)),
	})
	if err != nil {
		return "", err
	}
	if len(spec) > maxLiveBytes {
		return "<div>" + picture + "<p>There are too many points for an interactive chart.</p></div>", nil
	}
	return fmt.Sprintf(`<div class="meanfield-chart mathjax_ignore">%s</div><script>(%s)(document.currentScript.previousElementSibling, %s)</script>`,
		picture, script, spec), nil
}
