"""The fixed-base arms of the package example-robot-data, each with the link at its end."""

import sysconfig
from pathlib import Path

FOLDER = Path(sysconfig.get_path("purelib")) / "cmeel.prefix/share/example-robot-data/robots"

TIPS = {
    "TwoDofs": None,
    "baxter": "left_gripper",
    "double_pendulum": None,
    "double_pendulum_continuous": None,
    "double_pendulum_simple": None,
    "finger_edu": None,
    "kinova": "j2s6s200_end_effector",
    "panda": "panda_hand_tcp",
    "panda_collision": "panda_hand_tcp",
    "so100": "gripper",
    "so101": "gripper_frame_link",
    "talos_left_arm": "gripper_left_base_link",
    "ur10_joint_limited_robot": "tool0",
    "ur10_robot": "tool0",
    "ur3_gripper": "tool0",
    "ur3_joint_limited_robot": "tool0",
    "ur3_robot": "tool0",
    "ur5_gripper": "tool0",
    "ur5_joint_limited_robot": "tool0",
    "ur5_robot": "tool0",
    "xarm7": "link_eef",
    "z1": "gripperStator",
}


def urdf(name):
    return next(FOLDER.rglob(f"{name}.urdf"))
