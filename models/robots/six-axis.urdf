<?xml version="1.0"?>
<!-- An invented industrial arm with a spherical wrist, reaching about 0.95 m. It is no real product.
     Each link is a uniform box. At zero the upper arm stands upright and the forearm points along x. -->
<robot name="six_axis">
  <link name="base">
    <inertial>
      <origin xyz="0 0 0.09"/>
      <mass value="14"/>
      <inertia ixx="0.105" iyy="0.105" izz="0.134" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.09"/>
      <geometry><box size="0.24 0.24 0.18"/></geometry>
    </visual>
  </link>

  <joint name="waist" type="revolute">
    <parent link="base"/>
    <child link="turret"/>
    <origin xyz="0 0 0.18"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.97" upper="2.97" effort="300" velocity="3.5"/>
  </joint>

  <link name="turret">
    <inertial>
      <origin xyz="0.02 0 0.11"/>
      <mass value="11"/>
      <inertia ixx="0.081" iyy="0.0887" izz="0.081" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.02 0 0.11"/>
      <geometry><box size="0.22 0.2 0.22"/></geometry>
    </visual>
  </link>

  <joint name="shoulder" type="revolute">
    <parent link="turret"/>
    <child link="upper_arm"/>
    <origin xyz="0.05 0 0.22"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.6" upper="2.2" effort="350" velocity="3"/>
  </joint>

  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0 0.225"/>
      <mass value="9"/>
      <inertia ixx="0.165" iyy="0.161" izz="0.0218" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.225"/>
      <geometry><box size="0.11 0.13 0.45"/></geometry>
    </visual>
  </link>

  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/>
    <child link="elbow_housing"/>
    <origin xyz="0 0 0.45"/>
    <axis xyz="0 1 0"/>
    <limit lower="-3.2" upper="1.2" effort="160" velocity="3.5"/>
  </joint>

  <link name="elbow_housing">
    <inertial>
      <origin xyz="0.02 0 0.04"/>
      <mass value="5"/>
      <inertia ixx="0.012" iyy="0.0227" izz="0.0227" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.02 0 0.04"/>
      <geometry><box size="0.2 0.12 0.12"/></geometry>
    </visual>
  </link>

  <joint name="forearm_roll" type="revolute">
    <parent link="elbow_housing"/>
    <child link="forearm"/>
    <origin xyz="0.12 0 0.04"/>
    <axis xyz="1 0 0"/>
    <limit lower="-3.3" upper="3.3" effort="35" velocity="5.5"/>
  </joint>

  <link name="forearm">
    <inertial>
      <origin xyz="0.165 0 0"/>
      <mass value="3.5"/>
      <inertia ixx="0.00473" iyy="0.0341" izz="0.0341" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.165 0 0"/>
      <geometry><box size="0.33 0.09 0.09"/></geometry>
    </visual>
  </link>

  <joint name="wrist_bend" type="revolute">
    <parent link="forearm"/>
    <child link="wrist"/>
    <origin xyz="0.33 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.1" upper="2.1" effort="35" velocity="5.5"/>
  </joint>

  <link name="wrist">
    <inertial>
      <origin xyz="0.02 0 0"/>
      <mass value="1.2"/>
      <inertia ixx="0.00098" iyy="0.00149" izz="0.00149" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.02 0 0"/>
      <geometry><box size="0.1 0.07 0.07"/></geometry>
    </visual>
  </link>

  <joint name="flange_roll" type="revolute">
    <parent link="wrist"/>
    <child link="flange"/>
    <origin xyz="0.07 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-6.28" upper="6.28" effort="20" velocity="8"/>
  </joint>

  <link name="flange">
    <inertial>
      <origin xyz="0.01 0 0"/>
      <mass value="0.3"/>
      <inertia ixx="0.00018" iyy="0.0001" izz="0.0001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.01 0 0"/>
      <geometry><box size="0.02 0.06 0.06"/></geometry>
    </visual>
  </link>

  <!-- The tool's z axis points out of the flange. -->
  <joint name="tool_mount" type="fixed">
    <parent link="flange"/>
    <child link="tool0"/>
    <origin xyz="0.02 0 0" rpy="0 1.5707963267948966 0"/>
  </joint>

  <link name="tool0"/>
</robot>
