<?xml version="1.0"?>
<robot name="Vertical slide">
  <link name="base"/>
  <link name="carriage">
    <inertial>
      <origin xyz="0.1 0 0" rpy="0 0 0"/>
      <mass value="2"/>
      <inertia ixx="0.1" ixy="0" ixz="0" iyy="0.1" iyz="0" izz="0.1"/>
    </inertial>
  </link>
  <joint name="lift" type="prismatic">
    <parent link="base"/>
    <child link="carriage"/>
    <origin xyz="0 0 0.5" rpy="0 0 1"/>
    <axis xyz="0 0 1"/>
    <limit lower="-5" upper="5" velocity="10" effort="100"/>
    <dynamics damping="2"/>
  </joint>
</robot>
