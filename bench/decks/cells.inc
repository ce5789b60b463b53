* Static and TSPC logic of sky130 transistors, at the sizes of standard cells, with a short wire on each output.
.lib $SKY130/sky130.lib.spice tt
.global vdd
.subckt inv a y size=1
xp y a vdd vdd sky130_fd_pr__pfet_01v8 w={1.0*size} l=0.15
xn y a 0 0 sky130_fd_pr__nfet_01v8 w={0.65*size} l=0.15
cw y 0 1.5f
.ends
.subckt nand2 a b y
xpa y a vdd vdd sky130_fd_pr__pfet_01v8 w=1 l=0.15
xpb y b vdd vdd sky130_fd_pr__pfet_01v8 w=1 l=0.15
xna y a s 0 sky130_fd_pr__nfet_01v8 w=0.65 l=0.15
xnb s b 0 0 sky130_fd_pr__nfet_01v8 w=0.65 l=0.15
cw y 0 1.5f
.ends
.subckt nand3 a b c y
xpa y a vdd vdd sky130_fd_pr__pfet_01v8 w=1 l=0.15
xpb y b vdd vdd sky130_fd_pr__pfet_01v8 w=1 l=0.15
xpc y c vdd vdd sky130_fd_pr__pfet_01v8 w=1 l=0.15
xna y a s 0 sky130_fd_pr__nfet_01v8 w=0.65 l=0.15
xnb s b t 0 sky130_fd_pr__nfet_01v8 w=0.65 l=0.15
xnc t c 0 0 sky130_fd_pr__nfet_01v8 w=0.65 l=0.15
cw y 0 1.5f
.ends
.subckt pass a y on onb
xp y onb a vdd sky130_fd_pr__pfet_01v8 w=0.64 l=0.15
xn y on a 0 sky130_fd_pr__nfet_01v8 w=0.42 l=0.15
cw y 0 0.5f
.ends
* A master-slave flip-flop of transmission gates that toggles.
.subckt toggle clk q
xclk clk clkb inv
xin d m1 clkb clk pass
xm1 m1 m2 inv
xm2 m2 m3 inv
xmhold m3 m1 clk clkb pass
xmid m2 s1 clk clkb pass
xs1 s1 s2 inv
xs2 s2 s3 inv
xshold s3 s1 clkb clk pass
xfb s2 d inv
xq d q inv
.ends
* A true single-phase-clock divider by 2, for the gigahertz.
.subckt tspc clk q
xp1 u qb vdd vdd sky130_fd_pr__pfet_01v8 w=2 l=0.15
xp2 a clk u vdd sky130_fd_pr__pfet_01v8 w=2 l=0.15
xn1 a qb 0 0 sky130_fd_pr__nfet_01v8 w=0.65 l=0.15
xp3 b clk vdd vdd sky130_fd_pr__pfet_01v8 w=2 l=0.15
xn2 b a s 0 sky130_fd_pr__nfet_01v8 w=1.3 l=0.15
xn3 s clk 0 0 sky130_fd_pr__nfet_01v8 w=1.3 l=0.15
xp4 qb b vdd vdd sky130_fd_pr__pfet_01v8 w=2 l=0.15
xn4 qb clk t 0 sky130_fd_pr__nfet_01v8 w=1 l=0.15
xn5 t b 0 0 sky130_fd_pr__nfet_01v8 w=1 l=0.15
ca a 0 1f
cb b 0 1f
cq qb 0 1.5f
xq qb q inv size=2
.ends
* A current-starved ring of five stages with its buffer.
.subckt delay a y nbias pbias
xps top pbias vdd vdd sky130_fd_pr__pfet_01v8 w=3 l=0.35
xp y a top vdd sky130_fd_pr__pfet_01v8 w=1.5 l=0.15
xn y a bottom 0 sky130_fd_pr__nfet_01v8 w=0.75 l=0.15
xns bottom nbias 0 0 sky130_fd_pr__nfet_01v8 w=1 l=0.35
cw y 0 4f
.ends
.subckt ringvco tune p1 p2 clk
xnb pbias tune 0 0 sky130_fd_pr__nfet_01v8 w=1 l=0.35
xpb pbias pbias vdd vdd sky130_fd_pr__pfet_01v8 w=3 l=0.35
cpb pbias vdd 50f
x1 p1 p2 tune pbias delay
x2 p2 p3 tune pbias delay
x3 p3 p4 tune pbias delay
x4 p4 p5 tune pbias delay
x5 p5 p1 tune pbias delay
xb1 p5 pre inv
xb2 pre clk inv size=2
.ends
