-- Two units share the register Result; a third has a channel of its own.
library ieee;
use ieee.std_logic_1164.all;

entity channels is
  port (
    a, b, c, d, e : in  std_logic_vector(7 downto 0);
    pick, clk     : in  std_logic;
    y, z          : out std_logic_vector(7 downto 0)
  );
end entity;

architecture structure of channels is
  signal sum, product, chosen, negated : std_logic_vector(7 downto 0);
begin
  Adder      : entity work.ADD generic map (n => 8) port map (a => a, b => b, q => sum);
  Multiplier : entity work.MUL generic map (n => 8) port map (a => c, b => d, q => product);
  Chooser    : entity work.MUX generic map (n => 8) port map (a => sum, b => product, sel => pick, q => chosen);
  Result     : entity work.REG generic map (n => 8) port map (d => chosen, clk => clk, q => y);
  Negator    : entity work.NEG generic map (n => 8) port map (a => e, q => negated);
  Side       : entity work.REG generic map (n => 8) port map (d => negated, clk => clk, q => z);
end architecture;
