-- Three nested feedback loops, with the structure of Strnadel's circuit NLoopsA.
library ieee;
use ieee.std_logic_1164.all;

entity NLoopsA is
  port (
    \In\  : in  std_logic_vector(7 downto 0);
    Clk   : in  std_logic;
    \Out\ : out std_logic_vector(7 downto 0)
  );
end entity;

architecture structure of NLoopsA is
  component ADD_8
    port (a, b : in std_logic_vector(7 downto 0); q : out std_logic_vector(7 downto 0));
  end component;
  component REG_8
    port (d : in std_logic_vector(7 downto 0); clk : in std_logic; q : out std_logic_vector(7 downto 0));
  end component;
  signal sum1, sum2, sum3, held1, held2, held3 : std_logic_vector(7 downto 0);
begin
  Fu1 : ADD_8 port map (a => \In\, b => held3, q => sum1);
  R1  : REG_8 port map (d => sum1, clk => Clk, q => held1);
  Fu2 : ADD_8 port map (a => held1, b => held3, q => sum2);
  R2  : REG_8 port map (d => sum2, clk => Clk, q => held2);
  Fu3 : ADD_8 port map (a => held2, b => held3, q => sum3);
  R3  : REG_8 port map (d => sum3, clk => Clk, q => held3);
  \Out\ <= held3;
end architecture;
