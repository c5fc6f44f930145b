{# A PowerPoint chart. Every default is spelt out, as PowerPoint and LibreOffice differ on them. #}
{% macro paint(colour) %}
{% if colour %}
<a:solidFill><a:srgbClr val="{{ colour.code[1:] | upper }}"><a:alpha val="{{ (100000 * colour.opacity) | round | int }}"/></a:srgbClr></a:solidFill>
{% else %}<a:noFill/>{% endif %}
{% endmacro %}

{% macro line(stroke) %}
{% if stroke %}
<a:ln w="{{ (12700 * stroke.width) | round | int }}" cap="flat">{{ paint(stroke.colour) }}
<a:prstDash val="{{ {'dot': 'sysDot', 'dash': 'dash'}.get(stroke.dash, 'solid') }}"/><a:round/></a:ln>
{% else %}<a:ln><a:noFill/></a:ln>{% endif %}
{% endmacro %}

{% macro letters(tag) %}<a:{{ tag }} sz="{{ 100 * size }}" b="0">{{ paint(ink) }}</a:{{ tag }}>{% endmacro %}

{% macro lettering(turn=0) %}
<c:txPr><a:bodyPr rot="{{ turn }}" vert="horz"/><a:lstStyle/><a:p><a:pPr>{{ letters("defRPr") }}</a:pPr><a:endParaRPr lang="en-GB"/></a:p></c:txPr>
{% endmacro %}

{% macro words(text, body) %}
<c:tx><c:rich><a:bodyPr {{ body | xmlattr }}/><a:lstStyle/>
{% for part in text.split("\n") %}<a:p><a:r>{{ letters("rPr") }}<a:t>{{ part }}</a:t></a:r></a:p>{% endfor %}
</c:rich></c:tx>
{% endmacro %}

{% macro cells(column, kind="num", style="General") %}
<c:{{ kind }}Ref><c:f>{{ column.address }}</c:f><c:{{ kind }}Cache>
{% if kind == "num" %}<c:formatCode>{{ style }}</c:formatCode>{% endif %}<c:ptCount val="{{ column.length }}"/>
{% for row, value in column.known %}<c:pt idx="{{ row }}"><c:v>{{ value }}</c:v></c:pt>{% endfor %}
</c:{{ kind }}Cache></c:{{ kind }}Ref>
{% endmacro %}

{% macro showing(value) %}
<c:showLegendKey val="0"/><c:showVal val="{{ value }}"/><c:showCatName val="0"/><c:showSerName val="0"/>
<c:showPercent val="0"/><c:showBubbleSize val="0"/>
{% endmacro %}

{% macro series(kind, each) %}
{% set look, marker = each.series, each.series.marker %}
<c:ser><c:idx val="{{ each.number }}"/><c:order val="{{ each.number }}"/><c:tx>{{ cells(each.name, "str") }}</c:tx>
{% if kind in ("area", "bar") %}
<c:spPr>
{% if look.hatched %}<a:pattFill prst="wdUpDiag"><a:fgClr><a:srgbClr val="737D8C"/></a:fgClr><a:bgClr><a:srgbClr val="FFFFFF"/></a:bgClr></a:pattFill>
{% else %}{{ paint(look.fill) }}{% endif %}{{ line(none) }}</c:spPr>
{% if kind == "bar" %}<c:invertIfNegative val="0"/>{% endif %}
{% else %}
<c:spPr>{{ line(look.line) }}</c:spPr>
<c:marker>
{% if marker %}
<c:symbol val="{{ symbols.get(marker.symbol, 'circle') }}"/><c:size val="{{ [marker.size | round | int, 2] | max }}"/>
{# LibreOffice draws no outline on a marker, so a hollow one is pale. #}
<c:spPr>{{ paint(none if marker.symbol == "x" else marker.colour.paler() if marker.hollow else marker.colour) }}<a:ln w="15875">{{ paint(marker.colour) }}</a:ln></c:spPr>
{% else %}<c:symbol val="none"/>{% endif %}
</c:marker>
{% endif %}
{% if each.captions %}
<c:dLbls>
{% for row, text, position in each.captions %}
<c:dLbl><c:idx val="{{ row }}"/>{{ words(text, {"wrap": "none"}) }}<c:dLblPos val="{{ position }}"/>{{ showing(1) }}</c:dLbl>
{% endfor %}
{{ showing(0) }}
</c:dLbls>
{% endif %}
{% if each.whiskers %}
<c:errBars><c:errDir val="y"/><c:errBarType val="both"/><c:errValType val="cust"/><c:noEndCap val="1"/>
<c:plus>{{ cells(each.whiskers[0]) }}</c:plus><c:minus>{{ cells(each.whiskers[1]) }}</c:minus>
<c:spPr>{{ line(look.whiskers.stroke) }}</c:spPr></c:errBars>
{% endif %}
{% if kind == "scatter" %}<c:xVal>{{ cells(each.x) }}</c:xVal><c:yVal>{{ cells(each.y) }}</c:yVal>
{% else %}<c:cat>{{ cells(each.x, "num", across.number_format) if across.dated else cells(each.x, "str") }}</c:cat><c:val>{{ cells(each.y) }}</c:val>{% endif %}
{% if kind in ("line", "scatter") %}<c:smooth val="0"/>{% endif %}
</c:ser>
{% endmacro %}

{% macro axis(scale, number) %}
{% set tag = "dateAx" if scale.dated else "catAx" if scale.every else "valAx" %}
<c:{{ tag }}><c:axId val="{{ number }}"/>
<c:scaling><c:orientation val="{{ 'maxMin' if scale.backwards else 'minMax' }}"/>
{% if not scale.every %}<c:max val="{{ scale.high }}"/><c:min val="{{ scale.low }}"/>{% endif %}</c:scaling>
<c:delete val="0"/><c:axPos val="{{ 'b' if number == 1 else 'l' }}"/>
{% if scale.grid %}<c:majorGridlines><c:spPr>{{ line(grid) }}</c:spPr></c:majorGridlines>{% endif %}
{% if scale.title %}
<c:title>{{ words(scale.title, {"rot": 0 if number == 1 else -5400000, "vert": "horz"}) }}<c:overlay val="0"/></c:title>
{% endif %}
<c:numFmt formatCode="{{ scale.number_format }}" sourceLinked="0"/>
<c:majorTickMark val="none"/><c:minorTickMark val="none"/><c:tickLblPos val="{{ 'nextTo' if scale.labelled else 'none' }}"/>
{# LibreOffice skips labels, where it would break them, only if they are turned: by a 60,000th of a degree. #}
<c:spPr>{{ line(grid if number == 1 else none) }}</c:spPr>{{ lettering(1 if scale.every > 1 and not scale.dated else 0) }}
<c:crossAx val="{{ 3 - number }}"/><c:crosses val="{{ scale.crosses }}"/>
{% if scale.dated %}
<c:auto val="0"/><c:baseTimeUnit val="months"/><c:majorUnit val="{{ scale.every }}"/><c:majorTimeUnit val="months"/>
{% elif scale.every %}<c:auto val="0"/><c:tickLblSkip val="{{ scale.every }}"/><c:noMultiLvlLbl val="1"/>
{% else %}
<c:crossBetween val="{{ 'midCat' if 'scatter' in plots else 'between' }}"/>
{% if scale.step %}<c:majorUnit val="{{ scale.step }}"/>{% endif %}
{% endif %}
</c:{{ tag }}>
{% endmacro %}

<c:chartSpace xmlns:c="http://schemas.openxmlformats.org/drawingml/2006/chart"
              xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main">
<c:date1904 val="0"/><c:roundedCorners val="0"/>
<c:chart><c:autoTitleDeleted val="1"/>
<c:plotArea>
<c:layout><c:manualLayout><c:layoutTarget val="inner"/><c:xMode val="edge"/><c:yMode val="edge"/>
{% for side in "xywh" %}<c:{{ side }} val="{{ frame[loop.index0] }}"/>{% endfor %}</c:manualLayout></c:layout>
{% for kind, members in plots.items() %}
<c:{{ kind }}Chart>
{% if kind == "bar" %}<c:barDir val="col"/>{% endif %}
{% if kind == "scatter" %}<c:scatterStyle val="lineMarker"/>
{% else %}<c:grouping val="{{ {'area': 'stacked', 'bar': 'clustered', 'line': 'standard'}[kind] }}"/>{% endif %}
<c:varyColors val="0"/>
{% for each in members %}{{ series(kind, each) }}{% endfor %}
{% if kind == "bar" %}<c:gapWidth val="40"/><c:overlap val="{{ 0 if members[0].series.bars.shift else 100 }}"/>{% endif %}
{% if kind == "line" %}<c:marker val="1"/>{% endif %}
<c:axId val="1"/><c:axId val="2"/>
</c:{{ kind }}Chart>
{% endfor %}
{{ axis(across, 1) }}{{ axis(up, 2) }}
<c:spPr><a:noFill/>{{ line(none) }}</c:spPr>
</c:plotArea>
{% if has_key %}
<c:legend><c:legendPos val="t"/>
{% for number in unlisted %}<c:legendEntry><c:idx val="{{ number }}"/><c:delete val="1"/></c:legendEntry>{% endfor %}
<c:overlay val="0"/>{{ lettering() }}</c:legend>
{% endif %}
<c:plotVisOnly val="1"/><c:dispBlanksAs val="gap"/>
</c:chart>
<c:spPr><a:noFill/>{{ line(none) }}</c:spPr>
</c:chartSpace>
